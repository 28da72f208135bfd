// Tasks as a Slurm job array. docs/cluster.md describes what is requested.
#pragma once

#include "bench/experiments/plan.h"

typedef struct {
    const TextList *options, *report_options; // for sbatch
    int jobs;                                 // at a time; 0: as many as Slurm likes
    int threads;                              // 0: from the estimate
    TaskSetup setup;                          // its threads are not set yet
    const char *const *collect_command;       // the report job, ending with NULL
} SlurmRequest;

// Submits the open tasks that are not queued yet, and a job that collects once all have ended.
Status plan_submit(const Plan *plan, const SlurmRequest *request);

// resources.c

// The value of the last option with that long name or that letter; NULL if there is none.
const char *sbatch_value(const TextList *options, const char *name, char letter);
bool sbatch_requests_gpu(const TextList *options);
bool sbatch_names_gpu_partition(const TextList *options);

typedef struct {
    int cores;
    size_t mebibytes;
} Resources;

// For the largest open task. Cores are cut to what the partition's largest node has.
Status resources_estimate(Resources *resources, const Plan *plan, const SlurmRequest *request,
                          const char *folder);

// Runs a command of Slurm's in `folder`, and gives what it prints. False if it fails.
bool slurm_ask(const char **answer, Pool *pool, const char *folder, const char *const *command);

// scripts.c

Status script_write_tasks(const char *path, const char *const *const *commands, int count);
Status script_write_command(const char *path, const char *const *command);

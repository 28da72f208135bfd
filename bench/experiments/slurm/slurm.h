// Tasks as Slurm job arrays. docs/cuda.md describes what is requested.
#pragma once

#include "bench/experiments/stages.h"

typedef struct {
    const TextList *options, *host_options, *report_options; // for sbatch
    int jobs;                                                // at a time; 0: as many as Slurm likes
    int threads;                                             // 0: from the estimate
    bool on_gpu, check_device;                               // see TaskSetup
    const char *const *collect_command;                      // the report job, ending with NULL
} SlurmRequest;

// Submits the open tasks that are not queued yet, and a job that collects once all have ended.
Status plan_submit(const Plan *plan, const SlurmRequest *request);

// options.c: what the user's options for sbatch say, and which job gets which.

// The value of the last option with that long name or that letter; NULL if there is none.
const char *sbatch_value(const TextList *options, const char *name, char letter);
bool sbatch_requests_gpu(const TextList *options);
bool sbatch_names_gpu_partition(const TextList *options);
bool sbatch_is_dependency(const char *option);

// Whole tasks or the device's stages; the host's stages; the report.
typedef enum { JOB_RUNS, JOB_HOST, JOB_REPORT } JobKind;

typedef struct {
    const char *items[3 * OPTION_MAX_ITEMS]; // without a dependency, which must join ours
    int count;
    const char *dependency; // or ""
} JobOptions;

// The job's own options, after those that it inherits.
JobOptions job_options(const SlurmRequest *request, JobKind kind);
const char *job_value(const JobOptions *options, const char *name, char letter);

// sbatch.c: the calls of Slurm's commands.

typedef struct {
    const SlurmRequest *request;
    Pool *pool;
    const char *folder; // of scripts and logs, where the commands run
} Cluster;

// Gives what the command prints. False if it fails. With `errors` NULL, those go to our own stream.
bool slurm_ask(const char **answer, const char **errors, const Cluster *cluster,
               const char *const *command);

typedef struct {
    int cores;
    size_t mebibytes;
} Resources;

typedef struct {
    JobKind kind;
    const char *script;
    Resources resources;
    const char *indices;    // of an array: "0-4,7"
    const char *dependency; // ours, or ""
} SlurmJob;

Status sbatch_submit(const char **id, const Cluster *cluster, const SlurmJob *job);
bool sbatch_would_accept(const Cluster *cluster, const SlurmJob *job); // submits nothing

// limits.c

int slurm_array_size(const Cluster *cluster); // the most tasks in one array

// How many of `wanted` jobs like this one the limits on submitted jobs still admit. Only one array
// can be tried, so above `array_size` it does not find a limit.
int slurm_room(const Cluster *cluster, SlurmJob job, int wanted, int array_size);

// resources.c

// For the largest open task. Cores are cut to what the partition's largest node has.
Status resources_estimate(Resources *resources, const Cluster *cluster, const Plan *plan,
                          JobKind kind);

// scripts.c

// Commands with the same index stand together, and run one after the other.
typedef struct {
    int index; // in the array
    const char **words;
} ArrayCommand;

// `is_followed`: by the host's stages. A run that fails then leaves its task's exit status 0.
Status script_write_tasks(const char *path, const ArrayCommand *commands, int count,
                          bool is_followed);
Status script_write_command(const char *path, const char *const *command);

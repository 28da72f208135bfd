// What can be done with a plan.
#pragma once

#include "bench/experiments/plan.h"

// Prints every run with its hyperparameters and, with `estimate`, its time and memory.
Status plan_list(const Plan *plan, const Config *machine, bool estimate);

// Carries out the open tasks here, `jobs` at a time. A task that fails is left to the report:
// only an interruption, or a fault of our own, is a failure of this function.
Status plan_run(const Plan *plan, int jobs);

typedef struct {
    const TextList *options;            // for sbatch
    int jobs;                           // at a time; 0: as many as Slurm likes
    const Config *machine;              // threads and back end
    const char *const *collect_command; // the report job, ending with NULL
} SlurmRequest;

// Submits the open tasks as a job array, and a job that collects once they have ended.
Status plan_submit(const Plan *plan, const SlurmRequest *request);

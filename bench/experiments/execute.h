// What can be done with a plan.
#pragma once

#include "bench/experiments/plan.h"

typedef struct {
    const Config *machine;
    bool list;             // each run, before the summary
    bool estimate;         // times and memory
    bool gpu_is_elsewhere; // so nothing is timed
} DryRun;

// Prints the runs and their cost by data set and table.
Status plan_dry_run(const Plan *plan, const DryRun *request);

// Carries out the open tasks here, `jobs` at a time; on a GPU, with one of the host's stages beside
// them. A task that fails is left to the report: only an interruption, or a fault of our own, is a
// failure of this function.
Status plan_run(const Plan *plan, int jobs, bool on_gpu);

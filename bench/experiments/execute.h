// What can be done with a plan.
#pragma once

#include "bench/experiments/plan.h"

// Prints every run with its hyperparameters and, with `estimate`, its time and memory. If
// the runs are for a GPU that is not here, nothing is timed.
Status plan_list(const Plan *plan, const Config *machine, bool estimate, bool gpu_is_elsewhere);

// Carries out the open tasks here, `jobs` at a time. A task that fails is left to the report:
// only an interruption, or a fault of our own, is a failure of this function.
Status plan_run(const Plan *plan, int jobs, bool on_gpu);

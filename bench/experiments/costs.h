// What the runs of a plan will cost, for --dry-run.
#pragma once

#include "bench/experiments/plan.h"

// An H100, which nobody has timed. At this rate a set epoch of CNN6 on MNIST, 19 TFLOP, takes the
// 1.5 s that we aim at. A step also launches a few hundred kernels, however small its network.
enum { ASSUMED_TFLOPS = 13, ASSUMED_LEAST_STEP_MS = 1 };

// Of one training. A time is NaN if it is not known.
typedef struct {
    size_t bytes;
    bool too_large;     // for the memory that is free here
    double seconds;     // here
    double gpu_seconds; // under the assumptions above
} RunCost;

// `costs`: one for each task. Without `timed`, the back end only gives the memory.
Status costs_estimate(RunCost *costs, const Plan *plan, const Backend *backend, bool timed);

// --list: each run's hyperparameters, and its time and memory unless `costs` is NULL.
Status run_list_print(const Plan *plan, const RunCost *costs);

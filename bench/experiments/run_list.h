// --list: a line for each run of a plan.
#pragma once

#include "bench/experiments/costs.h"

// Its hyperparameters, and its time and memory unless `costs` is NULL.
Status run_list_print(const Plan *plan, const RunCost *costs);

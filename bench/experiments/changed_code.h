// Holds a folder's results against what this build computes.
#pragma once

#include "bench/experiments/plan.h"

#define OUTDATED_FOLDER "outdated"

// After plan_enrol. Fails if the plan's rows have results, or unfinished runs, of code that behaved
// otherwise. With `redo` it moves those to OUTDATED_FOLDER, and enrols the plan again.
// A dry run only warns.
Status plan_check_code(Plan *plan, Store *store, bool redo, bool dry_run);

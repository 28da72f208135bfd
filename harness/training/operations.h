// The arithmetic of training, counted and not timed.
#pragma once

#include "harness/training/estimate.h"
#include "harness/training/learner.h"

// The multiply-adds of the linear layers, in all passes and attacks of a step. `config` is
// resolved, and `data` need not hold pixels.
Status count_multiply_adds(PerSample *count, const Config *config, const Dataset *data);

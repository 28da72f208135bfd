// Weight averaging: from --average-from on, the mean of the weights and of batch norm's running
// statistics, taken every few steps. It replaces the last weights when training ends.
#pragma once

#include "harness/options/schedule.h"
#include "harness/training/learner.h"

enum { STEPS_BETWEEN_AVERAGES = 8 };

// The parameters, then the constants.
static inline size_t average_size(const Network *network) {
    return network->parameter_count + network->constant_count;
}

// After a step; `next` may be one past its epoch's last. Does nothing where no sample is due.
Status average_take(Learner *learner, const Config *config, Position next, int steps_per_epoch);

void average_adopt(Learner *learner); // if there is one

// The radius, learning rate and random numbers of each step. They follow from the step's position
// alone, so a checkpoint needs no more than that.
#pragma once

#include "harness/options/config.h"
#include "methods/trainer.h"

// Both count from 0.
typedef struct {
    int epoch, step;
} Position;

typedef enum { KEY_WEIGHTS, KEY_ORDER, KEY_AUGMENT, KEY_STEP, KEY_TEST_ATTACK } KeyPurpose;

uint64_t schedule_key(const Config *config, KeyPurpose purpose, int epoch);

// The last batch takes what is left.
static inline int schedule_steps(const Config *config, int samples) {
    return (samples - 1) / config->batch_size + 1;
}

StepSchedule schedule_at(const Config *config, Position position, int steps_per_epoch);

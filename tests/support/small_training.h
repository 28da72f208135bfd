// A small network and a batch for it, to take training steps on.
#pragma once

#include "base/random.h"
#include "methods/trainer.h"

enum { SMALL_CLASSES = 4, SMALL_PIXELS = 2 * 7 * 6, SMALL_MAX_BATCH = 40 };

typedef struct {
    real images[SMALL_MAX_BATCH * SMALL_PIXELS];
    int labels[SMALL_MAX_BATCH];
} SmallData;

// Inputs are 2 x 7 x 6. Every value is random, and some batch-norm scales are negative.
Network small_network(const char *description, Activation activation, uint64_t seed);

// Many pixels are 0 or 1, where the ball is cut.
Batch small_batch(SmallData *data, int count, uint64_t seed);

TrainerSetup small_setup(const char *method, int batch_size);
void set_method_option(TrainerSetup *setup, const char *name, const char *value);
void add_every_extra(TrainerSetup *setup, Model *teacher); // which may be NULL

// The training loop.
#pragma once

#include "harness/training/learner.h"

typedef struct {
    const Config *config;
    const Dataset *data;
    const char *folder; // locked, and with its config.ini
    double checkpoint_seconds;
} Training;

// Goes on from the folder's checkpoint, and ends by writing the model. Fails, with the state saved,
// if the listener stops it; and, with the folder marked, if the run diverges.
Status training_run(const Training *training, Learner *learner);

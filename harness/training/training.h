// The training loop.
#pragma once

#include "harness/training/learner.h"

// Where a training leaves its work, and whom it tells.
typedef struct {
    const char *folder; // NULL: no file is written
    double checkpoint_seconds;

    // Or NULL. Gets the epoch's row of epochs.csv.
    void (*on_epoch)(void *context, const char *const *names, const double *values, size_t count);
    void *context;
} TrainingOutlet;

typedef struct {
    const Config *config;
    const Dataset *data;
    TrainingOutlet outlet; // a folder is locked, and has its config.ini

    // What it gives back.
    Bytes model;      // the model file; the caller frees it
    bool was_stopped; // it failed for no other cause than the listener's request
} Training;

// Goes on from the folder's checkpoint, and ends by writing the model. Fails, with the state saved,
// if the listener stops it; and, with the folder marked, if the run diverges.
Status training_run(Training *training, Learner *learner);

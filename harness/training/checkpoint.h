// All that a run needs to go on: a model file with Adam's state, the position and the history.
#pragma once

#include "harness/options/schedule.h"
#include "harness/training/learner.h"

// Stored as a row of two doubles.
typedef struct {
    double seconds;
    double loss_sum; // over its steps
} EpochTotals;

typedef struct {
    const Config *config;
    uint32_t data_checksum;
    Position position;   // of the next step
    int epochs, steps;   // the run's, and those of one epoch
    EpochTotals *totals; // [epochs + 1], filled up to and including position.epoch
} TrainingState;

// Keeps the checkpoint before it, so that a damaged one costs little.
// learner->network must hold the model's values: call model_store first.
Status checkpoint_save(const char *folder, Learner *learner, const TrainingState *state);

// Takes the newest good checkpoint. Where there never was one it changes nothing; where all are
// damaged it fails. All of `state` but position and totals is set already.
Status checkpoint_resume(const char *folder, Learner *learner, TrainingState *state);

void checkpoint_remove(const char *folder);

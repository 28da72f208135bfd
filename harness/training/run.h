// One training, from its options to the model in its run folder.
#pragma once

#include "harness/models/stored_model.h"
#include "harness/training/training.h"

typedef struct {
    OptionText out;
    double checkpoint_seconds;
} RunOptions;

extern const Option run_options[];

// Begins the run, goes on with it, or finds it finished. `given` need not be resolved. If it sets
// nothing that decides the weights, the folder's own options count.
Status run_train(const char *folder, const Config *given, double checkpoint_seconds);

typedef struct {
    StoredModel model; // kept in memory; end with stored_model_free either way
    bool was_stopped;  // see Training
} RunOutcome;

// The same for a caller that wants the model, and may want no folder.
Status run_train_keeping(RunOutcome *outcome, const Config *given, TrainingOutlet outlet);

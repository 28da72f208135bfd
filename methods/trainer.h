// Training steps: a batch goes to the back end, a method adds its gradient, Adam applies it.
#pragma once

#include "methods/extras.h"

typedef struct {
    const Method *method;
    MethodOptions options;
    int batch_size;
    real largest_gradient_norm; // the paper: 10
    real l1;                    // weight of the penalty on the sum of |weights|
    StepOptions shared;
    ExtraOptions extras;
} TrainerSetup;

// On the host.
typedef struct {
    const real *images; // [count][size of input], in [0, 1]
    const int *labels;
    int count; // 1 .. batch_size
} Batch;

typedef struct {
    real eps;  // at 0, every method takes a step of point training
    real ramp; // eps over its final value
    real learning_rate;
    uint64_t key;
} StepSchedule;

typedef struct Trainer Trainer;

// Lives until model_destroy.
Status trainer_create(Trainer **trainer, Model *model, const TrainerSetup *setup);

// Does not wait for the back end. After a failure it does nothing: trainer_take_loss reports that.
void trainer_step(Trainer *trainer, Batch batch, StepSchedule schedule);

// The first half of a step: adds to model->gradient, and moves the running statistics.
void trainer_add_gradient(Trainer *trainer, Batch batch, StepSchedule schedule);

// Waits for the back end. The sum of the steps' mean losses since the last call.
Status trainer_take_loss(Trainer *trainer, double *loss);

// Called for batches 0, 1, 2, ... in turn, makes the running statistics the mean of theirs.
void trainer_average_statistics(Trainer *trainer, Batch batch, int batch_index);

// With the model's values, all that a checkpoint needs. Host arrays [parameter_count].
typedef struct {
    real *first, *second;
    int64_t steps;
} AdamState;

Status trainer_store_adam(const Trainer *trainer, AdamState *state);
void trainer_load_adam(Trainer *trainer, const AdamState *state);

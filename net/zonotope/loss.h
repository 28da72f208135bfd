// The cross-entropy of the zonotope verifier's bounds on the margins. It is computed on the host,
// beside any back end.
#pragma once

#include "net/pass.h"

typedef struct ZonotopeLoss ZonotopeLoss;

// For up to `capacity` samples. NULL, with model->status set, on failure.
ZonotopeLoss *zonotope_loss_create(Model *model, int capacity);

typedef struct {
    Pass *statistics_of; // it has gone forward, and goes backward afterwards
    Ball ball;
    const int *labels; // on the back end
    real weight;
    real floor;   // a sample's loss is at least this, so one below it needs no backward pass
    real *totals; // on the back end: each sample's weighted loss is added
} ZonotopeBatch;

// Adds the gradient to the model's. It depends on the number of threads, but not on their timing.
void zonotope_loss_add(ZonotopeLoss *loss, const ZonotopeBatch *batch);

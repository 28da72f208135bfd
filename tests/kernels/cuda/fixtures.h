// What the CUDA tests share, on the stand-ins and on a real device.
#pragma once

#include "methods/trainer.h"
#include "tests/support/check.h"
#include "verify/robustness.h"

// Without a driver or a device, ends the program as a failed test.
void require_gpu(void);

const Backend *open_backend(const char *name, bool allow_tf32);

// The architecture, with every parameter and running statistic drawn at random.
Network random_network(const char *description, Activation activation, Shape input, int classes);

// Uniform pixels, some of them exactly 0 or 1.
Batch random_batch(const Network *network, int count, uint64_t key);
void batch_free(Batch batch);

TrainerSetup setup_for(const Method *method, int batch_size);
StepSchedule test_schedule(int step);

// |actual - expected| / |expected| in the l2 norm; NaN if either holds one.
double relative_distance(const real *actual, const real *expected, size_t count);

// Three steps on `cuda` and on `cpu`, the second of them on a short batch. Each starts from the
// same values on both, and must give the same gradient, loss and new values.
void check_training_matches_cpu(Network *network, const TrainerSetup *setup, double tolerance);

// device_zonotope_margins on `backend` against the host's verifier.
void check_margins_match_host(const Backend *backend, const Network *network, int count, float eps);

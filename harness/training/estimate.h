// What a run will cost, without its data's files.
#pragma once

#include "data/dataset.h"
#include "harness/options/config.h"
#include "kernels/backend.h"

// A cost for one sample of a step.
typedef struct {
    double robust, point; // at a radius above 0, and in the warm-up
} PerSample;

typedef struct {
    size_t backend_bytes; // what training asks of the back end
    size_t host_bytes;    // besides: the training images and a checkpoint
    size_t parameters;
    bool fits; // backend_bytes are free now; if not, nothing is timed and times are NaN
    PerSample sample_seconds;
    double epoch_seconds; // at a radius above 0
    double total_seconds; // of all epochs, the cheaper ones of the warm-up included
} Estimate;

// Times a few steps on random images: a fraction of a second, or three steps on 32 samples.
// `config` is resolved. `data` is the whole training split, from dataset_describe or dataset_load;
// validation and train-limit are applied here. `backend` comes from machine_open.
Status estimate_run(Estimate *estimate, const Config *config, const Dataset *data,
                    const Backend *backend);

// The same, with nothing timed.
Status estimate_memory(Estimate *estimate, const Config *config, const Dataset *data,
                       const Backend *backend);

// Of all epochs over that many samples.
double estimate_total(PerSample cost, const Config *config, int samples);

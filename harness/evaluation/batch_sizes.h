// How many samples an evaluation takes at a time.
#pragma once

#include "kernels/backend.h"
#include "net/network.h"

enum { LARGEST_CHUNK = 1024 };

typedef struct {
    const Backend *backend;
    const Network *network;
    int count;         // of samples
    bool loads_host;   // a verifier or a measure runs on the host
    bool has_searches; // one of the verifiers searches
} EvaluationLoad;

typedef struct {
    int chunk;    // goes through all stages together, which bounds the memory for its pixels
    int capacity; // of the attack's batches
} BatchSizes;

// Fails if the back end has no memory for even one sample.
Status batch_sizes_choose(BatchSizes *sizes, EvaluationLoad load);

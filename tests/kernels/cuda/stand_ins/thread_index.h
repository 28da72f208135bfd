// CUDA's built-in variables, shared memory and barriers, for kernels.cu when it is compiled as C.
#pragma once

#include "kernels/cuda/threads/common.h"

typedef struct {
    struct {
        unsigned x;
    } block, block_size, thread;
    int phase; // a channel kernel is called once for each, in place of its barriers
} ThreadIndex;

extern ThreadIndex thread_index;
extern Sums block_sums[BLOCK_THREADS];

#define blockIdx thread_index.block
#define blockDim thread_index.block_size
#define threadIdx thread_index.thread
#define BLOCK_SUMS(name) Sums *name = block_sums
#define IN_PHASE(number) (thread_index.phase == (number))

// Deterministic sums for each channel, in the workspace. See threads/common.h.
#pragma once

#include "kernels/cuda/threads/common.h"

Reduction cuda_reduction(int channels, int pixels, size_t rows);

// For a kernel that could take sums, where none is wanted: a thread for each value.
static inline Reduction cuda_no_reduction(int channels, int pixels, int rows) {
    return (Reduction){NULL, channels, pixels, rows};
}

static inline size_t reduction_threads(Reduction r) {
    return (size_t)r.groups * r.channels * r.pixels;
}

// For a channel kernel, once another kernel has stored the partial sums.
ChannelTerms cuda_partial_sums(Reduction reduction);

// For a channel kernel: values [rows][channels][pixels], and their squares.
ChannelTerms cuda_moments(const real *values, int channels, int pixels, size_t rows);

// The workspace. Fails the back end if it has fewer bytes.
void *cuda_scratch(size_t bytes);

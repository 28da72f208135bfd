// Sums in a fixed order, and the operations on parameters that need them.
#pragma once

#include "kernels/cuda/threads/common.h"

typedef struct {
    Reduction reduction;
    int before, after; // partial sums of each channel
} Fold;

// Thread (channel, k < after). In place: it reads only sums k, k + after, ...
MATH void fold_sums(const Fold *a, size_t thread) {
    Sums *partial = channel_sums(a->reduction, thread / a->after);
    int k = (int)(thread % a->after);
    partial[k] = add_strided(partial, k, a->after, a->before);
}

typedef struct {
    Reduction reduction;
    const real *values;
    size_t rows;
} Moments;

// Thread (group, neuron): the values, and their squares.
MATH void sum_moments(const Moments *a, size_t thread) {
    Lane lane = reduction_lane(a->reduction, thread);
    Sums sums = {0, 0};
    for (size_t row = lane.group; row < a->rows; row += a->reduction.groups) {
        double x = a->values[row * lane.size + lane.neuron];
        sums.first += x;
        sums.second += x * x;
    }
    store_partial(a->reduction, lane, sums);
}

typedef struct {
    ChannelTerms terms;
    real *totals;
    real weight;
} Totals;

// Channel kernel.
MATH void add_totals(const Totals *a, int c, Sums sums) {
    a->totals[c] += a->weight * (real)sums.first;
}

typedef struct {
    ChannelTerms terms;
    real *first, *second; // [channels]
} SumPair;

// Channel kernel.
MATH void store_sums(const SumPair *a, int c, Sums sums) {
    a->first[c] = (real)sums.first;
    a->second[c] = (real)sums.second;
}

// Channel kernel.
MATH void add_sums(const SumPair *a, int c, Sums sums) {
    a->first[c] += (real)sums.first;
    a->second[c] += (real)sums.second;
}

typedef struct {
    Reduction reduction; // of one channel and one pixel
    real *gradient;
    const real *parameters;
    size_t count;
    real weight;
} Penalty;

// Thread (group).
MATH void add_l1_gradient(const Penalty *a, size_t thread) {
    Sums sums = {0, 0};
    for (size_t i = thread; i < a->count; i += a->reduction.groups) {
        a->gradient[i] += a->weight * real_sign(a->parameters[i]);
        sums.first += real_abs(a->parameters[i]);
    }
    a->reduction.partial[thread] = sums;
}

typedef struct {
    real *parameters, *gradient, *first, *second;
    const real *squared_norm; // of the gradient
    AdamStep step;
} AdamUpdate;

// Thread (parameter).
MATH void adam_update(const AdamUpdate *a, size_t i) {
    real gradient = a->gradient[i] * clip_factor(a->step, *a->squared_norm);
    a->parameters[i] -= adam_change(a->step, gradient, a->first + i, a->second + i);
    a->gradient[i] = 0;
}

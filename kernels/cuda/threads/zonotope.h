// Matrices of generators, for verification.
#pragma once

#include "kernels/cuda/threads/common.h"
#include "kernels/zonotope.h"

typedef struct {
    RowMatrix matrix;
    const AxisGenerator *generators;
    int count;
} RowFill;

// Thread (row, column).
MATH void fill_rows(const RowFill *a, size_t at) {
    int row = (int)(at / a->matrix.size), column = (int)(at % a->matrix.size);
    bool own = row < a->count && a->generators[row].neuron == column;
    a->matrix.values[at] = own ? a->generators[row].value : 0;
}

typedef struct {
    RowMatrix matrix;
    const real *gains;
} RowScale;

// Thread (row, column).
MATH void scale_rows(const RowScale *a, size_t at) {
    a->matrix.values[at] *= a->gains[at % a->matrix.size];
}

typedef struct {
    ChannelTerms terms;
    RowMatrix matrix;
    Reduction reduction; // a channel for each column
    int origin;
    double *spreads;
} Spreads;

// Thread (group, column).
MATH void sum_spreads(const Spreads *a, size_t thread) {
    Lane lane = reduction_lane(a->reduction, thread);
    Sums sums = {0, 0};
    for (int row = lane.group; row < a->matrix.rows; row += a->reduction.groups) {
        const real *values = a->matrix.values + (size_t)row * lane.size;
        sums.first += real_abs(values[lane.neuron] - (a->origin < 0 ? 0 : values[a->origin]));
    }
    store_partial(a->reduction, lane, sums);
}

// Channel kernel.
MATH void add_spread_totals(const Spreads *a, int column, Sums sums) {
    a->spreads[column] += sums.first;
}

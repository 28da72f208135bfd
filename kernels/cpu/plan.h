// A linear layer, in either direction, as many small matrix products. At each spot,
//
//     out[spot.out + rows[m].out] = sum over the spot's runs, and k < run.length, of
//         weights[rows[m].weight + columns[run.column + k]] * in[spot.in + run.in + k]
//
// `in` and `out` count neurons in the order [y][x][channel]. Padding and strides only decide which
// runs a spot has, so one kernel serves them all and never multiplies by a padding zero.
#pragma once

#include "base/error.h"
#include "kernels/linear.h"

typedef struct {
    int column, in, length;
} Run;

typedef struct {
    size_t in, out;
    int first_run, run_count; // neighbours with equal runs share them
} Spot;

typedef struct {
    int weight, out;
    int channel; // of the neuron that it writes
    int bias;    // forward only
} PlanRow;

typedef struct {
    PlanRow *rows;
    int *columns;
    int *column_of; // forward only: the inverse of `columns`
    Spot *spots;
    Run *runs;
    int row_count, column_count, spot_count, run_count;
    size_t steps; // the lengths of all spots' runs, added up
    int window;   // the longest stretch of `in` that one spot reads from
} ProductPlan;

// Each leaves a plan that plan_free can release, on failure too.
Status plan_forward(ProductPlan *plan, const Geometry *geometry);
Status plan_backward(ProductPlan *plan, const Geometry *geometry);

// For all generator planes of a layer with `owners` at once. Planes are so many neurons apart.
Status plan_separating_forward(ProductPlan *plan, const LinearSpec *spec, size_t in_plane,
                               size_t out_plane);
Status plan_separating_backward(ProductPlan *plan, const LinearSpec *spec, size_t in_plane,
                                size_t out_plane);

void plan_free(ProductPlan *plan);

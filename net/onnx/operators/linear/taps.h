// Interpolation between the elements of a tensor, axis by axis.
#pragma once

#include "net/onnx/operators/sums.h"

// What one output takes along one axis.
typedef struct {
    int count;
    int *positions;
    double *weights;
} Taps;

typedef enum { INTERPOLATE_NEAREST, INTERPOLATE_LINEAR, INTERPOLATE_CUBIC } Interpolation;

Status taps_allocate(Pool *pool, Taps *taps, double room);

// The weight of an element at this distance. `a` shapes Keys' cubic kernel.
double interpolation_weight(Interpolation kind, double distance, double a);

// How far from a point the elements with a weight lie, at most.
static inline int interpolation_reach(Interpolation kind) {
    return kind == INTERPOLATE_CUBIC ? 2 : 1;
}

// Adds to `row` each element of `x` that has a tap on every axis, times the weights of those.
void sums_add_taps(Sums *sums, int row, const Tensor *x, const Taps *taps);

// A linear map, laid out for the verifiers' kernels. They number neurons [height][width][channels].
#pragma once

#include "base/error.h"
#include "kernels/sparse_map.h"

typedef enum { PRECISION_SINGLE, PRECISION_DOUBLE } Precision;

// The outputs first .. end - 1 along one axis, whose windows hold a given input.
typedef struct {
    int first, end;
    int tap; // along x: output 0's column of the packed kernel
} Reach;

// Weights are [input channel][kernel row][column][output channel]. A row's columns are ordered so
// that the outputs which one input feeds along x find their weights side by side. A dense layer
// has one tap, and each of its neurons is a channel. LINEAR_NONE has one scale a channel.
// A sparse layer has its weights in the order of `by_input`, and its reaches go the other way: they
// hold the inputs of each output position.
typedef struct {
    Geometry geometry; // without its pattern
    Precision precision;
    void *weights;
    size_t pitch; // from one input channel to the next
    int columns;
    size_t *offsets; // [kernel_width][input channel]: the weights of the first kernel row
    Reach *reach_y, *reach_x;
    SparseMap by_input;
} PackedMap;

// `weights` as Geometry describes them; scales [out.channels] multiply the outputs. On failure too,
// release with packed_map_free.
Status packed_map_create(PackedMap *map, const Geometry *geometry, const float *weights,
                         const double *scales, Precision precision);
void packed_map_free(PackedMap *map);

// The weight from an input at (y, x) to the output `neuron` of row out_y lies at this + neuron.
static inline ptrdiff_t packed_run_offset(const PackedMap *map, int y, int x, int out_y) {
    const Geometry *g = &map->geometry;
    ptrdiff_t kernel_y = y + g->pad_top - out_y * g->stride_y, row = out_y * g->out.width;
    return (kernel_y * map->columns + map->reach_x[x].tap - row) * g->out.channels;
}

static inline size_t precision_size(Precision precision) {
    return precision == PRECISION_DOUBLE ? sizeof(double) : sizeof(float);
}

static inline double number_at(const void *array, Precision precision, size_t index) {
    return precision == PRECISION_DOUBLE ? ((const double *)array)[index]
                                         : ((const float *)array)[index];
}

static inline void set_number(void *array, Precision precision, size_t index, double value) {
    if (precision == PRECISION_DOUBLE)
        ((double *)array)[index] = value;
    else
        ((float *)array)[index] = (float)value;
}

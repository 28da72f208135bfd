// What a back end must know about a linear layer.
#pragma once

#include "base/shape.h"

#include <stdbool.h>
#include <stddef.h>

// Test it in a switch with no default, so that the compiler lists every place for a new kind.
typedef enum { LINEAR_NONE, LINEAR_CONV, LINEAR_DENSE, LINEAR_SPARSE } LinearKind;

// Output o has the terms starts[o] .. starts[o + 1] - 1. An input may come in several of them.
typedef struct {
    int count;
    int *starts, *inputs; // [size of out + 1], [count]
} SparsePattern;

// Convolution: weights [out.channels][in.channels][kernel_height][kernel_width], bias
// [out.channels]. Taps outside the input read 0, so `out` implies the bottom and right padding.
// Dense: weights [size of out][size of in], bias [size of out]; both shapes may be images.
// Sparse: a weight for each term, bias [size of out]. Only imported networks have one.
typedef struct {
    LinearKind kind;
    Shape in, out;
    int kernel_height, kernel_width, stride_y, stride_x, pad_top, pad_left; // convolution only
    const SparsePattern *pattern;                                           // sparse only
} Geometry;

// The weights of one output; in a sparse layer, their mean number, rounded up.
static inline int geometry_fan_in(const Geometry *g) {
    switch (g->kind) {
    case LINEAR_CONV:
        return g->in.channels * g->kernel_height * g->kernel_width;
    case LINEAR_DENSE:
        return shape_size(g->in);
    case LINEAR_SPARSE:
        return (g->pattern->count - 1) / shape_size(g->out) + 1;
    case LINEAR_NONE:
        break;
    }
    return 0;
}

static inline int geometry_biases(const Geometry *g) {
    switch (g->kind) {
    case LINEAR_CONV:
        return g->out.channels;
    case LINEAR_DENSE:
    case LINEAR_SPARSE:
        return shape_size(g->out);
    case LINEAR_NONE:
        break;
    }
    return 0;
}

static inline bool geometry_has_weights(const Geometry *g) {
    return geometry_biases(g) > 0;
}

// The bias of an output, in a layer that has weights.
static inline int geometry_bias_of(const Geometry *g, int output) {
    return (int)((long long)output * geometry_biases(g) / shape_size(g->out));
}

// The first weight that goes with a bias.
static inline size_t geometry_first_weight(const Geometry *g, int bias) {
    switch (g->kind) {
    case LINEAR_SPARSE:
        return (size_t)g->pattern->starts[bias];
    case LINEAR_NONE:
    case LINEAR_CONV:
    case LINEAR_DENSE:
        break;
    }
    return (size_t)bias * (size_t)geometry_fan_in(g);
}

static inline size_t geometry_weights(const Geometry *g) {
    return geometry_first_weight(g, geometry_biases(g));
}

// A linear layer for one form of sets. Centres get W x + b, generators W x, the box |W| x.
typedef struct {
    Geometry geometry;
    int capacity;
    int generators; // planes of them in the input
    bool box;

    // Dense only, or NULL. Generators whose patches do not overlap share an input plane, and this
    // layer separates them: owners[plane][y][x] is the one of `separated_generators` output
    // generators to which all channels at (y, x) belong, or -1 for none (there the input is 0, and
    // so is its gradient). A generator lies in one plane. A host array; it outlives the layer.
    const int *owners;
    int separated_generators;

    // Dense only, or NULL. Output k of the box is |W[k] - W[label]| x, which bounds the margin to
    // the sample's label more tightly than two boxes do. An array [capacity] on the back end.
    const int *labels;
} LinearSpec;

typedef struct Linear Linear; // a back end's own: plans, packed weights, descriptors

// A model's current weights on the host, with each norm folded in, and the way back for a gradient.
// Neurons are numbered [y][x][channel].
#pragma once

#include "net/pass.h"

enum { FOLDED_PADDING = 16 }; // a layer's pitch is a multiple of this

// Every layer is a convolution here. A dense one has a kernel as large as its input.
typedef struct {
    const Layer *layer;
    Geometry geometry;
    int taps;             // the inputs of one position, [y][x][channel]
    int *tap_of;          // [taps]: from the host's order of an output's weights
    int pitch;            // the outputs of one position, padded
    size_t weights, bias; // offsets of [taps][pitch] and [pitch]
    real *norm, *d_norm;  // scale [channels], then shift [channels]
} FoldedLayer;

typedef struct {
    Model *model;
    real *parameters, *d_parameters; // the model's
    int first;        // 1 if the network starts with a fixed norm, which is left out, and else 0
    real *input_norm; // that norm, or else the identity
    int depth;
    FoldedLayer *layers; // [depth]
    size_t size;
    real *values;   // [size]; a gradient is laid out like them
    real *uploaded; // on the back end: room for d_parameters or any d_norm
} FoldedNetwork;

// Its memory is the model's, which keeps any failure.
FoldedNetwork folded_create(Model *model);

// Takes the model's weights, and the norms of the pass's last forward run.
void folded_load(FoldedNetwork *folded, const Pass *pass);

// Adds a gradient by the folded values to the model's. The share of the norms goes to the pass,
// which must then go backward.
void folded_add_gradient(FoldedNetwork *folded, Pass *pass, const real *d_values);

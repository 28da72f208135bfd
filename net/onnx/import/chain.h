// The layers found so far. Unlike a Network's, their shapes and the order of their neurons may
// still change: that is how a reshape or a transpose disappears into the dense layer before it.
#pragma once

#include "net/onnx/import/tensor.h"

// NORM_FIXED: scale x + shift. NORM_BATCH: gamma, beta and the running statistics.
typedef struct {
    double scale, shift, mean, variance;
} NeuronNorm;

typedef struct {
    Layer layer;
    real *weights, *bias;
    NeuronNorm *norm; // of each neuron, and equal within a channel
} ChainStage;

typedef struct {
    Arena *arena;
    ChainStage *stages; // the first has no linear map, and stands for the input
    int count;
    int version;      // counts the changes; only a variable of this version may be used
    int *input_order; // as in OnnxModel
    bool input_fixed; // the input keeps its shape and order
    bool rounded;     // a number has changed on its way to `real`
    bool not_finite;
} Chain;

// Element i of `x` becomes input i, until the caller changes both x->values and input_order.
Status chain_start(Chain *chain, Arena *arena, Tensor *x, Shape input);

static inline ChainStage *chain_last(const Chain *chain) {
    return &chain->stages[chain->count - 1];
}

// Makes `x`, whose dims are set, the last stage's neurons in their order.
Status chain_output(Chain *chain, Tensor *x);

// Makes the last stage give exactly the elements of `x`, in order, as `shape`. Where no earlier
// stage can be renumbered, this adds a dense layer of zeros and ones.
Status chain_arrange(Chain *chain, Tensor *x, Shape shape);

// Whether `x` holds each of the last stage's neurons once.
Status chain_is_permuted(const Chain *chain, const Tensor *x, bool *permuted);

// Adds a stage whose weights and bias are 0. Its input shape is the last stage's output shape.
Status chain_append(Chain *chain, Geometry geometry);

// To the last stage, which is dense. `neuron` is an element of a variable.
void chain_add_weight(Chain *chain, int row, double neuron, double weight);
real chain_round(Chain *chain, double value);

// Both update `x`. `norms` has an entry for each of its elements.
Status chain_normalise(Chain *chain, Tensor *x, NormKind kind, const NeuronNorm *norms);
Status chain_activate(Chain *chain, Tensor *x, Activation activation);

Status chain_to_network(const Chain *chain, Network *network);

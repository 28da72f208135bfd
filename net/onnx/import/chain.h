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
    int row, input;
    real weight;
} ChainTerm;

enum { CHAIN_MAX_KEPT = 1024 };

typedef struct {
    Pool *pool;
    ChainStage *stages; // the first has no linear map, and stands for the input
    int count;
    int changes;
    int *input_order; // as in OnnxModel
    bool input_fixed; // the input keeps its shape and order
    bool rounded;     // a number has changed on its way to `real`
    bool not_finite;

    // Weights take long to write. A chain that `may_size` stops that once they are many, and only
    // counts their memory: so it soon fails if they will not fit. If they do, it is built again.
    bool may_size, sizing;
    double weight_count;

    // Variables that are needed later. A new stage carries them on and renumbers them; every other
    // variable but its own result is void after it.
    Tensor *kept[CHAIN_MAX_KEPT];
    int kept_count;

    // Between chain_begin and chain_end.
    int *carried_to; // for each neuron of the stage before
    SparsePattern *open_pattern;
    ChainTerm *terms;
    int term_capacity; // of the largest stage so far
} Chain;

// Element i of `x` becomes input i, until the caller changes both x->values and input_order.
Status chain_start(Chain *chain, Pool *pool, Tensor *x, Shape input);

static inline ChainStage *chain_last(const Chain *chain) {
    return &chain->stages[chain->count - 1];
}

static inline Shape chain_shape(const Chain *chain) {
    return chain_last(chain)->layer.geometry.out;
}

Status chain_keep(Chain *chain, Tensor *x);     // if it is a variable
void chain_drop(Chain *chain, const Tensor *x); // if it is kept

// Makes `x`, whose dims are set, the last stage's first neurons.
Status chain_output(Chain *chain, Tensor *x);

// Makes the last stage give the elements of `x`, in order, as `shape`, and no more but what is
// kept. Where no earlier stage can be renumbered, this adds one that copies them.
Status chain_arrange(Chain *chain, Tensor *x, Shape shape);

// Whether `x` holds each of the last stage's neurons once.
Status chain_is_permuted(const Chain *chain, const Tensor *x, bool *permuted);

// Adds a stage whose weights and bias are 0. It carries nothing on: see terms.h.
Status chain_append(Chain *chain, Geometry geometry);

// Counts the weights of a new stage against the limit.
Status chain_count_weights(Chain *chain, double count);

// Zeros, for an array with an entry for each weight. While sizing, there is room for none.
void *chain_weight_array(Chain *chain, size_t count, size_t size);

real chain_round(Chain *chain, double value);

// Both update `x`. `norms` has an entry for each of its elements.
Status chain_normalise(Chain *chain, Tensor *x, NormKind kind, const NeuronNorm *norms);
Status chain_activate(Chain *chain, Tensor *x, Activation activation);

// *sum = a_factor a + b_factor b, for tensors of equal dims, of which one at least is a variable.
Status chain_add_up(Chain *chain, Tensor *sum, double a_factor, Tensor a, double b_factor,
                    Tensor b);

Status chain_to_network(const Chain *chain, Network *network);

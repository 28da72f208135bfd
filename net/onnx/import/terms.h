// A new stage, weight by weight. It also carries on every variable that the chain keeps, in
// channels behind its own, so that branches and skip connections become one sequence of layers.
//
//     chain_begin, then chain_add_weight and the stage's bias for each own neuron, then chain_end
#pragma once

#include "net/onnx/import/chain.h"

typedef enum { STORE_SPARSE, STORE_DENSE_IF_FULL } Storage;

// `terms` is at least the number of calls of chain_add_weight.
Status chain_begin(Chain *chain, Shape own, double terms, Storage storage);

// `neuron` is an element of a variable.
void chain_add_weight(Chain *chain, int row, double neuron, double weight);

// Makes `x`, whose dims are set, the own neurons in their order, and renumbers what is kept.
Status chain_end(Chain *chain, Tensor *x);

// Like chain_begin, for a convolution, whose weights the caller writes. If variables are kept, it
// must have stride 1, an output of its input's height and width, and a tap on the input itself.
Status chain_begin_convolution(Chain *chain, Geometry own);

// The channels of the last stage in which a kept variable has a neuron.
Status chain_count_kept_channels(const Chain *chain, int *count);

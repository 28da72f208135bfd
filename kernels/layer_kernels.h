// Operations that join several of kernels/backend.h, for a device on which every launch costs time.
// The rules of that header hold.
#pragma once

#include "kernels/backend.h"

// A linear layer, and its place among the parameters and in their gradient.
typedef struct {
    Linear *linear;
    const real *weights, *bias;
    real *d_weights;
} LinearParameters;

// in -> linear -> mapped -> neurons. The linear layer has one bias for each channel.
typedef struct {
    Linear *linear;
    const Sets *in;
    Sets *mapped;
    const Neurons *neurons;
    const BatchNorm *norm; // which sets the neurons' scale and shift; NULL if they are given
    bool batch_statistics; // the norm takes those of `mapped`, and not the running ones
    real momentum;
} WholeLayer;

typedef struct {
    Sets *d_mapped;
    const Sets *d_out;
    real *d_bias; // added to

    // Gradients of scale [channels] and shift [channels]. Each may be NULL.
    const real *from_borrowers; // go through the layer's norm together with its own
    real *to_lender;            // gets the layer's own added, where it has no norm
} LayerGradients;

typedef struct LayerKernels {
    // linear_load for each.
    void (*load)(const LinearParameters *host, int count);

    // linear_forward, batch_norm_forward and neurons_forward.
    void (*forward)(const WholeLayer *layer, Sets *out);
    // neurons_backward, batch_norm_backward, and the bias's part of linear_backward_weights.
    void (*backward_neurons)(const WholeLayer *layer, const LayerGradients *gradients);

    // linear_backward_weights in two halves, of which the second serves all layers at once.
    // `d_bias` may be NULL.
    void (*begin_weight_gradient)(Linear *linear, real *d_weights, real *d_bias, const Sets *in,
                                  const Sets *d_out);
    void (*end_weight_gradients)(const LinearParameters *host, int count);
} LayerKernels;

// Batch norm and neurons, alone and joined to the linear layer before them. kernels/backend.h and
// kernels/layer_kernels.h describe each operation.
#pragma once

#include "kernels/layer_kernels.h"

void cuda_batch_norm_forward(const BatchNorm *norm, int channels, const Sets *batch, real momentum);
void cuda_batch_norm_backward(const BatchNorm *norm, int channels, Sets *d_batch,
                              const Sets *batch);
void cuda_neurons_forward(const Neurons *neurons, Sets *out, const Sets *in);
void cuda_neurons_backward(const Neurons *neurons, Sets *d_in, const Sets *d_out, const Sets *in);

void cuda_layer_forward(const WholeLayer *layer, Sets *out);
void cuda_layer_backward_neurons(const WholeLayer *layer, const LayerGradients *gradients);

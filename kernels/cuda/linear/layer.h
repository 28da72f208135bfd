// Linear layers on sets. kernels/backend.h and layer_kernels.h describe each operation.
//
// The libraries always run on whole planes, so a layer has one plan whatever the count. The rows
// after the count are scratch: any of these calls may overwrite them, in its inputs too.
#pragma once

#include "kernels/layer_kernels.h"

Linear *cuda_linear_create(const LinearSpec *spec);
void cuda_linear_destroy(Linear *linear);
void cuda_linear_load(Linear *linear, const real *weights, const real *bias);
void cuda_linear_forward(Linear *linear, Sets *out, const Sets *in);
void cuda_linear_backward_input(Linear *linear, Sets *d_in, const Sets *d_out);
void cuda_linear_backward_weights(Linear *linear, real *d_weights, real *d_bias, const Sets *in,
                                  const Sets *d_out);

void cuda_linears_load(const LinearParameters *host, int count);
void cuda_linear_begin_weight_gradient(Linear *linear, real *d_weights, real *d_bias,
                                       const Sets *in, const Sets *d_out);
void cuda_linears_end_weight_gradients(const LinearParameters *host, int count);

// cuda_linear_forward without the bias, for a caller that adds it.
void cuda_linear_multiply(Linear *linear, Sets *out, const Sets *in);
const real *cuda_linear_bias(const Linear *linear);

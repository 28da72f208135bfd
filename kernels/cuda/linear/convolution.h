// One call's worth of a convolution in cuDNN: descriptors, algorithms and workspace sizes.
#pragma once

#include "kernels/cuda/libraries.h"
#include "kernels/linear.h"
#include "kernels/math/real.h"

typedef struct {
    cudnnTensorDescriptor_t in, out;
    cudnnFilterDescriptor_t filter;
    cudnnConvolutionDescriptor_t window;
    cudnnConvolutionFwdAlgo_t forward_algorithm;
    cudnnConvolutionBwdDataAlgo_t input_algorithm;
    cudnnConvolutionBwdFilterAlgo_t weights_algorithm;
    size_t forward_bytes, input_bytes, weights_bytes; // of workspace, in each direction
} Convolution;

// Whether cuDNN, which pads both sides alike, can take the geometry as it is.
bool convolution_is_direct(const Geometry *geometry);

// For a direct geometry. False if cuDNN has no deterministic algorithm for so many rows that fits
// the workspace. Either way, end with convolution_destroy.
bool convolution_plan(Convolution *plan, const Geometry *geometry, int rows, bool tf32,
                      bool backward);
void convolution_destroy(Convolution *plan); // leaves it zeroed, and takes it so

void convolution_forward(const Convolution *plan, real *out, const real *in, const real *weights);
void convolution_backward_input(const Convolution *plan, real *d_in, const real *d_out,
                                const real *weights);
// d_weights = keep * d_weights + the gradient
void convolution_backward_weights(const Convolution *plan, real *d_weights, real keep,
                                  const real *in, const real *d_out);

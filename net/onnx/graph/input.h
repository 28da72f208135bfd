// The graph's input: its dims, and where an image's pixels lie in it.
#pragma once

#include "net/onnx/operators/node.h"

// Starts import->chain, and makes `x` the variable that stands for the input.
Status input_start(Import *import, Tensor *x, const Onnx__ValueInfoProto *input,
                   const OnnxOptions *options);

// The values of one sample by the declared shape, or -1 if that does not tell.
double declared_sample_size(const Onnx__ValueInfoProto *value);

// The graph's inputs: their dims, and where an image's pixels lie in them.
#pragma once

#include "net/onnx/operators/node.h"

// Starts import->chain on all inputs as one, and makes x[i] the variable that stands for inputs[i].
Status inputs_start(Import *import, Tensor *x, const Onnx__ValueInfoProto *const *inputs, int count,
                    const OnnxOptions *options);

// The values of one sample by the declared shape, or -1 if that does not tell.
double declared_sample_size(const Onnx__ValueInfoProto *value);

bool is_declared_integer(const Onnx__ValueInfoProto *value);

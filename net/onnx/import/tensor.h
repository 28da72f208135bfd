// The values that pass between a graph's nodes.
#pragma once

#include "base/pool.h"
#include "net/onnx/import/data_type.h"
#include "net/onnx/onnx.h"

enum { TENSOR_MAX_SIZE = NETWORK_MAX_PARAMETERS, PADDING = -1 };

// A constant holds its numbers. A variable (a tensor that depends on the graph's input) holds for
// each element the index of the neuron that gives it, or PADDING for a zero. So one piece of code
// reshapes, transposes or pads both kinds, and none of that costs a layer.
typedef struct {
    int rank, dims[ONNX_MAX_RANK], size;
    double *values; // row-major; shared between tensors, and never changed once filled
    DataType type;
    bool approximate; // a constant whose last digits depend on the tool that computes it
    bool variable;    // its neurons are those of the chain's last stage
} Tensor;

// A constant with no axes, which lasts until the end of the block.
#define SCALAR(value) ((Tensor){.size = 1, .values = (double[]){value}, .type = TYPE_FLOAT})

// Sets rank, dims and size, within the limits. Dimensions are doubles, as a graph computes them.
Status tensor_set_dims(Tensor *tensor, int rank, const double *dims);
Status tensor_allocate(Pool *pool, Tensor *tensor); // `size` zeros
void tensor_get_dims(const Tensor *tensor, double *dims);

// The product of dims[first .. end - 1].
int tensor_span(const Tensor *tensor, int first, int end);

// From an element's number to its position along each axis, and back.
void tensor_position(const Tensor *tensor, int element, int *position);
int tensor_element(const Tensor *tensor, const int *position);

// The shape in which to store it: its last two axes are the image's, if it has four or more.
Shape tensor_image(const Tensor *tensor);

// The outputs of these two may not be their inputs.
Status tensor_transpose(Pool *pool, Tensor *out, const Tensor *in, const int *axes);
Status tensor_broadcast(Pool *pool, Tensor *out, const Tensor *in, const Tensor *other);

// `x` becomes `count` of its positions along an axis. The position PADDING gives `fill`.
Status tensor_take(Pool *pool, Tensor *x, int axis, const int *positions, int count, double fill);

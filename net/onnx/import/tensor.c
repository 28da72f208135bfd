#include "net/onnx/import/tensor.h"

Status tensor_set_dims(Tensor *tensor, int rank, const double *dims) {
    if (rank > ONNX_MAX_RANK)
        return fail("a tensor has %d axes, and the limit is %d", rank, ONNX_MAX_RANK);
    double extent = 1; // leaves out empty axes, so that no partial product overflows either
    for (int axis = 0; axis < rank; axis++) {
        if (!(dims[axis] >= 0) || dims[axis] != floor(dims[axis]))
            return fail("a tensor has an axis of length %g", dims[axis]);
        extent *= fmax(dims[axis], 1);
    }
    if (extent > TENSOR_MAX_SIZE)
        return fail("a tensor has %g elements, and the limit is %d", extent, TENSOR_MAX_SIZE);
    tensor->rank = rank;
    for (int axis = 0; axis < rank; axis++)
        tensor->dims[axis] = (int)dims[axis];
    tensor->size = tensor_span(tensor, 0, rank);
    return STATUS_OK;
}

Status tensor_allocate(Pool *pool, Tensor *tensor) {
    tensor->values = pool_array(pool, tensor->size, sizeof(double));
    return pool->status;
}

void tensor_get_dims(const Tensor *tensor, double *dims) {
    for (int axis = 0; axis < tensor->rank; axis++)
        dims[axis] = tensor->dims[axis];
}

int tensor_span(const Tensor *tensor, int first, int end) {
    int span = 1;
    for (int axis = first; axis < end; axis++)
        span *= tensor->dims[axis];
    return span;
}

void tensor_position(const Tensor *tensor, int element, int *position) {
    for (int axis = tensor->rank - 1; axis >= 0; axis--) {
        position[axis] = element % tensor->dims[axis];
        element /= tensor->dims[axis];
    }
}

int tensor_element(const Tensor *tensor, const int *position) {
    int element = 0;
    for (int axis = 0; axis < tensor->rank; axis++)
        element = element * tensor->dims[axis] + position[axis];
    return element;
}

Shape tensor_image(const Tensor *tensor) {
    int rank = tensor->rank;
    if (rank < 4)
        return (Shape){tensor->size, 1, 1};
    return (Shape){tensor_span(tensor, 0, rank - 2), tensor->dims[rank - 2],
                   tensor->dims[rank - 1]};
}

// A step along an axis of `out` is a step of strides[axis] through `in`.
static Status copy_strided(Pool *pool, Tensor *out, const Tensor *in, const int *strides) {
    TRY(tensor_allocate(pool, out));
    int position[ONNX_MAX_RANK] = {0};
    long source = 0;
    for (int i = 0; i < out->size; i++) {
        out->values[i] = in->values[source];
        for (int axis = out->rank - 1; axis >= 0; axis--) {
            source += strides[axis];
            if (++position[axis] < out->dims[axis])
                break;
            source -= (long)strides[axis] * out->dims[axis];
            position[axis] = 0;
        }
    }
    return STATUS_OK;
}

Status tensor_transpose(Pool *pool, Tensor *out, const Tensor *in, const int *axes) {
    int strides[ONNX_MAX_RANK] = {0};
    *out = *in;
    for (int axis = 0; axis < in->rank; axis++) {
        out->dims[axis] = in->dims[axes[axis]];
        strides[axis] = tensor_span(in, axes[axis] + 1, in->rank);
    }
    return copy_strided(pool, out, in, strides);
}

Status tensor_broadcast(Pool *pool, Tensor *out, const Tensor *in, const Tensor *other) {
    int rank = in->rank > other->rank ? in->rank : other->rank;
    int strides[ONNX_MAX_RANK] = {0};
    double dims[ONNX_MAX_RANK];
    for (int axis = 0; axis < rank; axis++) {
        int own_axis = axis - (rank - in->rank), other_axis = axis - (rank - other->rank);
        int own = own_axis < 0 ? 1 : in->dims[own_axis];
        int wanted = other_axis < 0 ? 1 : other->dims[other_axis];
        if (own != wanted && own != 1 && wanted != 1)
            return fail("axes of lengths %d and %d do not broadcast", own, wanted);
        dims[axis] = own == 1 ? wanted : own;
        strides[axis] = own == 1 ? 0 : tensor_span(in, own_axis + 1, in->rank);
    }
    *out = *in;
    TRY(tensor_set_dims(out, rank, dims));
    return copy_strided(pool, out, in, strides);
}

Status tensor_take(Pool *pool, Tensor *x, int axis, const int *positions, int count, double fill) {
    Tensor in = *x;
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(&in, dims);
    dims[axis] = count;
    TRY(tensor_set_dims(x, in.rank, dims));
    TRY(tensor_allocate(pool, x));
    int inner = tensor_span(&in, axis + 1, in.rank);
    for (int i = 0; i < x->size; i++) {
        int position = positions[i / inner % count], outer = i / inner / count;
        x->values[i] = position == PADDING
                           ? fill
                           : in.values[(outer * in.dims[axis] + position) * inner + i % inner];
    }
    return STATUS_OK;
}

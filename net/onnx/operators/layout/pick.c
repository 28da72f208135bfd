#include "net/onnx/operators/layout/pick.h"

#include "net/onnx/operators/sums.h"

Status picks_begin(Node *node, Pick **picks, int rank, const double *dims) {
    TRY(tensor_set_dims(&node->out, rank, dims));
    *picks = pool_array(node->pool, node->out.size, sizeof(Pick));
    return node->pool->status;
}

Status picks_begin_like(Node *node, Pick **picks, const Tensor *like) {
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(like, dims);
    return picks_begin(node, picks, like->rank, dims);
}

// Among variables, a constant is a zero that is then shifted.
Status picks_end(Node *node, const Pick *picks) {
    Tensor *out = &node->out, constants = *out;
    TRY(tensor_allocate(node->pool, &constants));
    bool has_shift = false;
    out->variable = false;
    for (int i = 0; i < out->size; i++) {
        const Tensor *from = picks[i].from;
        out->variable |= from && from->variable;
        constants.values[i] = from && !from->variable ? from->values[picks[i].element] : 0;
        has_shift |= constants.values[i] != 0;
    }
    out->values = constants.values;
    if (!out->variable)
        return STATUS_OK;
    TRY(tensor_allocate(node->pool, out));
    for (int i = 0; i < out->size; i++) {
        const Tensor *from = picks[i].from;
        out->values[i] = from && from->variable ? from->values[picks[i].element] : PADDING;
    }
    return has_shift ? node_scale_and_shift(node, NULL, constants.values) : STATUS_OK;
}

Status resolve_index(int *position, double given, int length) {
    if (resolve_axis(position, given, length) != STATUS_OK)
        return fail("it picks element %g of %d", given, length);
    return STATUS_OK;
}

Status elements_along_axis(const Node *node, int **elements, const Tensor *x,
                           const Tensor *indices) {
    int axis = 0, position[ONNX_MAX_RANK];
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), x->rank));
    bool fits = indices->rank == x->rank;
    for (int other = 0; fits && other < x->rank; other++)
        fits = other == axis || indices->dims[other] <= x->dims[other];
    if (!fits)
        return fail("its indices do not fit its data");
    TRY(node_new_indices(node, elements, indices->size));
    for (int i = 0; i < indices->size; i++) {
        tensor_position(indices, i, position);
        TRY(resolve_index(&position[axis], indices->values[i], x->dims[axis]));
        (*elements)[i] = tensor_element(x, position);
    }
    return STATUS_OK;
}

// The last axis of `indices` holds a position along the first axes of `x` after the batch's.
static Status shape_of_slices(Tensor *shape, const Tensor *x, const Tensor *indices, double batch) {
    int last = indices->rank - 1, rank = last;
    bool fits = batch >= 0 && batch <= last && batch + indices->dims[last] <= x->rank;
    for (int axis = 0; fits && axis < batch; axis++)
        fits = indices->dims[axis] == x->dims[axis];
    if (!fits)
        return fail("its indices do not fit its data");
    double dims[2 * ONNX_MAX_RANK];
    tensor_get_dims(indices, dims);
    for (int axis = (int)batch + indices->dims[last]; axis < x->rank; axis++)
        dims[rank++] = x->dims[axis];
    return tensor_set_dims(shape, rank, dims);
}

Status elements_of_slices(const Node *node, int **elements, Tensor *shape, const Tensor *x,
                          const Tensor *indices) {
    double batch_axes = node_integer(node, "batch_dims", 0);
    TRY(shape_of_slices(shape, x, indices, batch_axes));
    int first = (int)batch_axes, last = indices->rank - 1, depth = indices->dims[last];
    int slice_size = tensor_span(x, first + depth, x->rank);
    int slices_in_sample = tensor_span(indices, first, last);
    TRY(node_new_indices(node, elements, shape->size));
    for (int i = 0; i < shape->size; i++) {
        int slice = i / slice_size, start = slice / slices_in_sample;
        for (int k = 0; k < depth; k++) {
            int position = 0, length = x->dims[first + k];
            TRY(resolve_index(&position, indices->values[slice * depth + k], length));
            start = start * length + position;
        }
        (*elements)[i] = start * slice_size + i % slice_size;
    }
    return STATUS_OK;
}

// Operators that only move elements. They treat constants and variables alike.
#include "net/onnx/operators/layout/pick.h"
#include "net/onnx/operators/sums.h"

static Status reshape(Node *node) {
    const Tensor *x = node->in[0];
    List shape;
    TRY(node_list(node, &shape, "shape", 1));
    int inferred = -1;
    double known = 1;
    for (int axis = 0; axis < shape.count; axis++) {
        if (shape.at[axis] == 0 && axis < x->rank && node_integer(node, "allowzero", 0) == 0)
            shape.at[axis] = x->dims[axis];
        else if (axis == 0 && x->variable && shape.at[0] == node->import->batch)
            shape.at[0] = 1;
        if (shape.at[axis] == -1 && inferred < 0)
            inferred = axis;
        else
            known *= shape.at[axis];
    }
    if (inferred >= 0)
        shape.at[inferred] = x->size / known;
    return node_reshape(node, shape.count, shape.at);
}

static Status flatten(Node *node) {
    const Tensor *x = node->in[0];
    double given = node_integer(node, "axis", 1);
    int axis = x->rank;
    if (given != x->rank)
        TRY(resolve_axis(&axis, given, x->rank));
    return node_reshape(node, 2,
                        (double[]){tensor_span(x, 0, axis), tensor_span(x, axis, x->rank)});
}

static Status squeeze(Node *node) {
    const Tensor *x = node->in[0];
    List axes;
    bool chosen[ONNX_MAX_RANK] = {0};
    TRY(node_list(node, &axes, "axes", 1));
    TRY(resolve_axes(chosen, &axes, x->rank));
    double dims[ONNX_MAX_RANK];
    int rank = 0;
    for (int axis = 0; axis < x->rank; axis++)
        if (axes.count ? !chosen[axis] : x->dims[axis] != 1)
            dims[rank++] = x->dims[axis];
    return node_reshape(node, rank, dims);
}

static Status unsqueeze(Node *node) {
    const Tensor *x = node->in[0];
    List axes;
    bool chosen[3 * ONNX_MAX_RANK] = {0};
    double dims[3 * ONNX_MAX_RANK];
    TRY(node_list(node, &axes, "axes", 1));
    int rank = x->rank + axes.count;
    TRY(resolve_axes(chosen, &axes, rank));
    for (int axis = 0, old = 0; axis < rank; axis++)
        dims[axis] = chosen[axis] ? 1 : x->dims[old++];
    return node_reshape(node, rank, dims);
}

static Status transpose(Node *node) {
    const Tensor *x = node->in[0];
    List order;
    bool chosen[ONNX_MAX_RANK] = {0};
    TRY(node_list(node, &order, "perm", -1));
    TRY(resolve_axes(chosen, &order, x->rank));
    if (order.given && order.count != x->rank)
        return fail("it orders %d axes of a tensor with %d", order.count, x->rank);
    int axes[ONNX_MAX_RANK];
    for (int axis = 0; axis < x->rank; axis++)
        TRY(resolve_axis(&axes[axis], order.given ? order.at[axis] : -1 - axis, x->rank));
    return tensor_transpose(node->pool, &node->out, x, axes);
}

static Status expand(Node *node) {
    Tensor shape = {0};
    TRY(tensor_set_dims(&shape, node->in[1]->size, node->in[1]->values));
    return tensor_broadcast(node->pool, &node->out, node->in[0], &shape);
}

static Status gather(Node *node) {
    const Tensor *x = node->in[0], *indices = node->in[1];
    int axis = 0, *positions = NULL;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), x->rank));
    TRY(node_new_indices(node, &positions, indices->size));
    for (int i = 0; i < indices->size; i++)
        TRY(resolve_index(&positions[i], indices->values[i], x->dims[axis]));
    TRY(tensor_take(node->pool, &node->out, axis, positions, indices->size, 0));

    double dims[2 * ONNX_MAX_RANK];
    tensor_get_dims(x, dims);
    tensor_get_dims(indices, dims + axis);
    for (int later = axis + 1; later < x->rank; later++)
        dims[later - 1 + indices->rank] = x->dims[later];
    return node_reshape(node, x->rank - 1 + indices->rank, dims);
}

static Status slice_axis(Node *node, int axis, double start, double end, double step) {
    if (step == 0)
        return fail("its step is 0");
    double length = node->out.dims[axis], last = step > 0 ? length : length - 1;
    start = fmin(fmax(start < 0 ? start + length : start, 0), last);
    end = fmin(fmax(end < 0 ? end + length : end, step > 0 ? 0 : -1), last);
    int count = (int)fmax(ceil((end - start) / step), 0), *positions = NULL;
    TRY(node_new_indices(node, &positions, count));
    for (int i = 0; i < count; i++)
        positions[i] = (int)(start + i * step);
    return tensor_take(node->pool, &node->out, axis, positions, count, 0);
}

static Status slice(Node *node) {
    List starts, ends, axes, steps;
    TRY(node_list(node, &starts, "starts", 1));
    TRY(node_list(node, &ends, "ends", 2));
    TRY(node_list(node, &axes, "axes", 3));
    TRY(node_list(node, &steps, "steps", 4));
    if (ends.count != starts.count || (axes.given && axes.count != starts.count) ||
        (steps.given && steps.count != starts.count))
        return fail("its starts, ends, axes and steps differ in length");
    for (int i = 0; i < starts.count; i++) {
        int axis = 0;
        TRY(resolve_axis(&axis, axes.given ? axes.at[i] : i, node->out.rank));
        TRY(slice_axis(node, axis, starts.at[i], ends.at[i], steps.given ? steps.at[i] : 1));
    }
    return STATUS_OK;
}

typedef enum { PAD_CONSTANT, PAD_EDGE, PAD_REFLECT, PAD_WRAP } PadMode;

static int padded_position(PadMode mode, long position, int length) {
    if (position >= 0 && position < length)
        return (int)position;
    if (mode == PAD_CONSTANT || length == 0)
        return PADDING;
    if (mode == PAD_EDGE || length == 1)
        return position < 0 ? 0 : length - 1;
    long period = mode == PAD_WRAP ? length : 2L * (length - 1);
    position = (position % period + period) % period;
    return (int)(position < length ? position : period - position);
}

static Status pad_axis(Node *node, int axis, double before, double after, PadMode mode,
                       double fill) {
    int length = node->out.dims[axis], *positions = NULL;
    if (before == 0 && after == 0)
        return STATUS_OK;
    if (fmax(fabs(before), fabs(after)) > NETWORK_MAX_NEURONS ||
        (mode != PAD_CONSTANT && fmin(before, after) < 0))
        return fail("its pads %g and %g are out of range", before, after);
    int count = length + (int)before + (int)after;
    TRY(node_new_indices(node, &positions, count));
    for (int i = 0; i < count; i++)
        positions[i] = padded_position(mode, i - (long)before, length);
    return tensor_take(node->pool, &node->out, axis, positions, count, fill);
}

enum { FILLED = PADDING - 1 }; // marks what this node adds to a variable

static Status fill_padding(Node *node, double value) {
    Tensor shift = node->out, marked = node->out;
    TRY(tensor_allocate(node->pool, &shift));
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < shift.size; i++) {
        shift.values[i] = marked.values[i] == FILLED ? value : 0;
        node->out.values[i] = marked.values[i] == FILLED ? PADDING : marked.values[i];
    }
    return node_scale_and_shift(node, NULL, shift.values);
}

static Status pad(Node *node) {
    List pads, axes;
    int mode = PAD_CONSTANT;
    TRY(node_list(node, &pads, "pads", 1));
    TRY(node_list(node, &axes, "axes", 3));
    TRY(node_choice(node, &mode, "mode",
                    (const char *[]){"constant", "edge", "reflect", "wrap", NULL}));
    int count = axes.given ? axes.count : node->out.rank;
    if (pads.count != 2 * count)
        return fail("it has %d pads for %d axes", pads.count, count);
    const Tensor *given = node->in[2];
    double value = given && given->size ? given->values[0] : node_float(node, "value", 0);
    bool variable = node->out.variable;
    for (int i = 0; i < count; i++) {
        int axis = 0;
        TRY(resolve_axis(&axis, axes.given ? axes.at[i] : i, node->out.rank));
        TRY(pad_axis(node, axis, pads.at[i], pads.at[count + i], mode, variable ? FILLED : value));
    }
    return variable && node->out.size ? fill_padding(node, value) : STATUS_OK;
}

// Where a length is odd, the start loses less, or gains less.
static Status centre_crop_or_pad(Node *node) {
    List lengths, axes;
    TRY(node_list(node, &lengths, "shape", 1));
    TRY(node_list(node, &axes, "axes", -1));
    if (lengths.count != (axes.given ? axes.count : node->out.rank))
        return fail("its shape does not fit its axes");
    for (int i = 0; i < lengths.count; i++) {
        int axis = 0;
        TRY(resolve_axis(&axis, axes.given ? axes.at[i] : i, node->out.rank));
        double gain = lengths.at[i] - node->out.dims[axis], before = trunc(gain / 2);
        TRY(pad_axis(node, axis, before, gain - before, PAD_CONSTANT,
                     node->out.variable ? PADDING : 0));
    }
    return STATUS_OK;
}

// Without an axis it picks from all elements.
static Status compress(Node *node) {
    const Tensor *condition = node->in[1];
    int axis = 0, count = 0, *positions = NULL;
    if (!node_attribute(node, "axis"))
        TRY(node_reshape(node, 1, (double[]){node->out.size}));
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), node->out.rank));
    TRY(node_new_indices(node, &positions, condition->size));
    for (int i = 0; i < condition->size; i++)
        if (condition->values[i] != 0)
            TRY(resolve_index(&positions[count++], i, node->out.dims[axis]));
    return tensor_take(node->pool, &node->out, axis, positions, count, 0);
}

// Without a list of lengths the parts are equal, but for a shorter last one.
static Status split(Node *node) {
    int axis = 0;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), node->out.rank));
    const Onnx__AttributeProto *listed = node_attribute(node, "split");
    const Tensor *given = node->in[1];
    size_t parts = node->proto->n_output;
    size_t lengths = listed ? listed->n_ints : given ? (size_t)given->size : 0;
    if (lengths > 0 && lengths != parts)
        return fail("it has %zu lengths for %zu outputs", lengths, parts);
    double length = ceil(node->out.dims[axis] / (double)parts), start = 0, end = 0;
    for (int k = 0; k <= node->output; k++) {
        if (lengths > 0)
            length = fmax(listed ? (double)listed->ints[k] : given->values[k], 0);
        start = end;
        end += length;
    }
    return slice_axis(node, axis, start, end, 1);
}

const Operator layout_operators[] = {
    {"CenterCropPad", centre_crop_or_pad, 2, 2, TAKES_FIRST, " axes "},
    {"Compress", compress, 2, 2, TAKES_FIRST, " axis "},
    {"Expand", expand, 2, 2, TAKES_FIRST, ""},
    {"Flatten", flatten, 1, 1, TAKES_ANY, " axis "},
    {"Gather", gather, 2, 2, TAKES_FIRST, " axis "},
    {"Pad", pad, 1, 4, TAKES_FIRST, " mode pads value "},
    {"Reshape", reshape, 1, 2, TAKES_FIRST, " shape allowzero "},
    {"Slice", slice, 1, 5, TAKES_FIRST, " starts ends axes "},
    {"Split", split, 1, 2, TAKES_FIRST, " axis split num_outputs "},
    {"Squeeze", squeeze, 1, 2, TAKES_FIRST, " axes "},
    {"Transpose", transpose, 1, 1, TAKES_ANY, " perm "},
    {"Unsqueeze", unsqueeze, 1, 2, TAKES_FIRST, " axes "},
    {0},
};

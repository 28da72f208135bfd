#include "net/onnx/operators/window/window.h"

#include "base/integers.h"

#include <string.h>

int filter_input(const Filter *w, int window, int tap) {
    const Sweep z = w->z, y = w->y, x = w->x;
    int layer = swept_position(z, window / x.out / y.out, tap / x.kernel / y.kernel * z.dilation);
    int row = swept_position(y, window / x.out % y.out, tap / x.kernel % y.kernel * y.dilation);
    int column = swept_position(x, window % x.out, tap % x.kernel * x.dilation);
    bool inside = layer != PADDING && row != PADDING && column != PADDING;
    return inside ? (layer * y.length + row) * x.length + column : PADDING;
}

static Status window_list(const Node *node, List *list, const char *name, int count, int least) {
    TRY(node_list(node, list, name, -1));
    if (list->count != 0 && list->count != count)
        return fail("its %s has %d entries, not %d", name, list->count, count);
    for (int i = 0; i < count; i++) {
        if (list->count == 0)
            list->at[i] = least;
        if (list->at[i] < least || list->at[i] > NETWORK_MAX_NEURONS)
            return fail("its %s holds %g, which is out of range", name, list->at[i]);
    }
    return STATUS_OK;
}

static void note_dispute(const Node *node, const char *dispute) {
    node->import->disputed = node->proto;
    node->import->dispute = dispute;
}

// Applies auto_pad and ceil_mode, and sets `out`.
static Status finish_sweep(const Node *node, Sweep *s) {
    bool upper = node_text_is(node, "auto_pad", "SAME_UPPER");
    if (upper || node_text_is(node, "auto_pad", "SAME_LOWER")) {
        int total = (s->length - 1) / s->stride * s->stride + extent(*s) - s->length;
        bool is_pool = strstr(node->proto->op_type, "Pool") != NULL;
        if (is_pool && extent(*s) > s->kernel)
            note_dispute(node, "is dilated and has SAME padding, which is read as ONNX specifies "
                               "it, though ONNX Runtime pads less");
        if (is_pool && total < (upper ? -1 : 0))
            note_dispute(node, "has SAME padding and a stride beyond its kernel, and is read "
                               "without pads, though some tools shift its windows");
        total = most(total, 0);
        s->before = upper ? total / 2 : total - total / 2;
        s->after = total - s->before;
    } else if (node_text_is(node, "auto_pad", "VALID")) {
        s->before = s->after = 0;
    }
    int room = s->before + s->length + s->after - extent(*s);
    bool rounds_up = node_integer(node, "ceil_mode", 0) != 0;
    if (room <= (rounds_up ? -s->stride : -1))
        return fail("its kernel is larger than its padded input");
    s->out = most(room, 0) / s->stride + 1;
    if (rounds_up && room % s->stride > 0 && s->out * s->stride < s->before + s->length)
        s->out++;
    return STATUS_OK;
}

// For ConvTranspose, `before` and `after` are cut off the output.
static Status finish_transposed_sweep(const Node *node, Sweep *s, int axis, int axes) {
    List extra, wanted;
    TRY(window_list(node, &extra, "output_padding", axes, 0));
    TRY(node_list(node, &wanted, "output_shape", -1));
    bool upper = node_text_is(node, "auto_pad", "SAME_UPPER");
    bool same = upper || node_text_is(node, "auto_pad", "SAME_LOWER");
    if (node_text_is(node, "auto_pad", "VALID"))
        s->before = s->after = 0;
    double full = (double)s->stride * (s->length - 1) + extra.at[axis] + extent(*s);
    double out = wanted.count >= axes ? wanted.at[wanted.count - axes + axis]
                 : same               ? fmin(full, (double)s->length * s->stride)
                                      : full - s->before - s->after;
    if (out < 1 || fmax(out, full) > NETWORK_MAX_NEURONS)
        return fail("its output is empty or too large");
    s->out = (int)out;
    if (same && wanted.count < axes && out < (double)s->length * s->stride)
        note_dispute(node, "has SAME padding and a stride beyond its kernel, and is read as ONNX "
                           "Runtime reads it, though ONNX specifies a longer output");
    if (wanted.count >= axes || same) {
        int cut = most(0, (int)(full - out));
        s->before = upper ? cut / 2 : cut - cut / 2;
    }
    return STATUS_OK;
}

Status read_sweeps(const Node *node, Filter *w, const Tensor *x, const Tensor *weights) {
    static const char *const paddings[] = {"", "NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER", NULL};
    int axes = x->rank - 2, padding = 0;
    if (axes < 1 || axes > 3 || x->size == 0 || x->size > NETWORK_MAX_NEURONS)
        return fail("its input must be signals, images or volumes with a batch axis, and have 1 to "
                    "%d values",
                    NETWORK_MAX_NEURONS);
    if (weights && weights->rank != x->rank)
        return fail("its weights have %d axes, and its input has %d", weights->rank, x->rank);
    TRY(node_choice(node, &padding, "auto_pad", paddings));
    List kernel, strides, dilations, pads;
    TRY(window_list(node, &kernel, "kernel_shape", axes, 1));
    TRY(window_list(node, &strides, "strides", axes, 1));
    TRY(window_list(node, &dilations, "dilations", axes, 1));
    TRY(window_list(node, &pads, "pads", 2 * axes, 0));
    w->in_channels = x->dims[1];
    w->batch = x->dims[0];
    Sweep *const sweeps[] = {&w->z, &w->y, &w->x};
    w->z = w->y = (Sweep){.length = 1, .kernel = 1, .stride = 1, .dilation = 1, .out = 1};
    for (int i = 0; i < axes; i++) {
        Sweep *s = sweeps[3 - axes + i];
        *s = (Sweep){.length = x->dims[2 + i],
                     .kernel = weights ? weights->dims[2 + i] : (int)kernel.at[i],
                     .stride = (int)strides.at[i],
                     .dilation = (int)dilations.at[i],
                     .before = (int)pads.at[i],
                     .after = (int)pads.at[axes + i]};
        if (kernel.count ? kernel.at[i] != s->kernel : !weights)
            return fail("its kernel_shape is missing, or differs from its weights");
        if (s->kernel < 1 || (double)s->kernel * s->dilation > NETWORK_MAX_NEURONS)
            return fail("its kernel is empty or too large");
        TRY(node_is(node, "ConvTranspose") ? finish_transposed_sweep(node, s, i, axes)
                                           : finish_sweep(node, s));
    }
    if ((double)w->z.kernel * w->y.kernel * w->x.kernel > NETWORK_MAX_NEURONS)
        return fail("its kernel is empty or too large");
    return STATUS_OK;
}

Status set_output_dims(Node *node, const Filter *w) {
    int rank = node->in[0]->rank;
    const int lengths[] = {w->z.out, w->y.out, w->x.out};
    double dims[ONNX_MAX_RANK] = {w->batch, w->out_channels};
    for (int axis = 2; axis < rank; axis++)
        dims[axis] = lengths[axis - rank + 3];
    return tensor_set_dims(&node->out, rank, dims);
}

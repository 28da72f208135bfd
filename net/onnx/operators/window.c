// Conv and AveragePool. Both become a plain convolution: groups and dilation are zeros in it.
#include "net/onnx/operators/node.h"

// One spatial axis. A signal is an image of height 1.
typedef struct {
    int length, kernel, stride, dilation, before, after, out;
} Sweep;

typedef struct {
    Sweep y, x;
    int in_channels, out_channels, groups;
    const double *weights; // [out_channels][in_channels / groups][y.kernel][x.kernel]; NULL: ones
} Filter;

static int extent(Sweep s) {
    return (s.kernel - 1) * s.dilation + 1;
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

// Applies auto_pad and ceil_mode, and sets `out`.
static Status finish_sweep(const Node *node, Sweep *s) {
    if (s->kernel < 1 || (double)s->kernel * s->dilation > NETWORK_MAX_NEURONS)
        return fail("its kernel is empty or too large");
    bool upper = node_text_is(node, "auto_pad", "SAME_UPPER");
    if (upper || node_text_is(node, "auto_pad", "SAME_LOWER")) {
        int total = (s->length - 1) / s->stride * s->stride + extent(*s) - s->length;
        total = total > 0 ? total : 0;
        s->before = upper ? total / 2 : total - total / 2;
        s->after = total - s->before;
    } else if (node_text_is(node, "auto_pad", "VALID")) {
        s->before = s->after = 0;
    } else if (node_attribute(node, "auto_pad") && !node_text_is(node, "auto_pad", "NOTSET") &&
               !node_text_is(node, "auto_pad", "")) {
        return fail("its auto_pad is not NOTSET, VALID, SAME_UPPER or SAME_LOWER");
    }
    int room = s->before + s->length + s->after - extent(*s);
    if (room < 0)
        return fail("its kernel is larger than its padded input");
    s->out = room / s->stride + 1;
    if (node_integer(node, "ceil_mode", 0) != 0 && room % s->stride != 0 &&
        s->out * s->stride < s->before + s->length)
        s->out++;
    return STATUS_OK;
}

static Status read_sweeps(const Node *node, Filter *w, const Tensor *weights) {
    const Tensor *x = node->in[0];
    int axes = x->rank - 2;
    if (axes < 1 || axes > 2 || x->dims[0] != 1)
        return fail("its input must be one signal or one image, with a batch axis");
    if (weights && weights->rank != x->rank)
        return fail("its weights have %d axes, and its input has %d", weights->rank, x->rank);
    List kernel, strides, dilations, pads;
    TRY(window_list(node, &kernel, "kernel_shape", axes, 1));
    TRY(window_list(node, &strides, "strides", axes, 1));
    TRY(window_list(node, &dilations, "dilations", axes, 1));
    TRY(window_list(node, &pads, "pads", 2 * axes, 0));
    w->in_channels = x->dims[1];
    w->y = (Sweep){.length = 1, .kernel = 1, .stride = 1, .dilation = 1, .out = 1};
    for (int i = 0; i < axes; i++) {
        Sweep *s = i == axes - 1 ? &w->x : &w->y;
        *s = (Sweep){.length = x->dims[2 + i],
                     .kernel = weights ? weights->dims[2 + i] : (int)kernel.at[i],
                     .stride = (int)strides.at[i],
                     .dilation = (int)dilations.at[i],
                     .before = (int)pads.at[i],
                     .after = (int)pads.at[axes + i]};
        if (kernel.count ? kernel.at[i] != s->kernel : !weights)
            return fail("its kernel_shape is missing, or differs from its weights");
        TRY(finish_sweep(node, s));
    }
    return STATUS_OK;
}

// Moves a border of zeros, as a Pad node leaves it, out of `x` and into the sweep's padding.
static Status absorb_border(Node *node, Tensor *x, int axis, Sweep *s) {
    int inner = tensor_span(x, axis + 1, x->rank), first = s->length, last = -1;
    for (int i = 0; i < x->size; i++) {
        int position = i / inner % s->length;
        if (x->values[i] != PADDING) {
            first = position < first ? position : first;
            last = position > last ? position : last;
        }
    }
    int count = last - first + 1;
    if (count <= 0 || count == s->length)
        return STATUS_OK;
    int *positions = arena_array(node->arena, count, sizeof(int));
    if (!positions)
        return STATUS_FAILED;
    for (int i = 0; i < count; i++)
        positions[i] = first + i;
    s->before += first;
    s->length = count;
    Tensor whole = *x;
    return tensor_take(node->arena, x, &whole, axis, positions, count, 0);
}

// Into the last stage, which is a convolution, or else the one window over `x` as a dense layer.
static void place_weights(Chain *chain, const Filter *w, const Tensor *x) {
    ChainStage *stage = chain_last(chain);
    int per_group = w->in_channels / w->groups, taps = w->y.kernel * w->x.kernel;
    for (int i = 0; i < w->out_channels * per_group * taps; i++) {
        int out = i / taps / per_group;
        int in = out / (w->out_channels / w->groups) * per_group + i / taps % per_group;
        int row = i % taps / w->x.kernel * w->y.dilation, column = i % w->x.kernel * w->x.dilation;
        double weight = w->weights ? w->weights[i] : 1;
        if (stage->layer.geometry.kind == LINEAR_CONV) {
            int slot = ((out * w->in_channels + in) * extent(w->y) + row) * extent(w->x) + column;
            stage->weights[slot] = chain_round(chain, weight);
            continue;
        }
        row -= w->y.before;
        column -= w->x.before;
        if (row >= 0 && row < w->y.length && column >= 0 && column < w->x.length)
            chain_add_weight(chain, out, x->values[(in * w->y.length + row) * w->x.length + column],
                             weight);
    }
}

static Status append_window(Node *node, Filter w) {
    Tensor x = *node->in[0];
    double weights = (double)w.out_channels * w.in_channels * extent(w.y) * extent(w.x);
    if (weights * sizeof(real) > fmin((double)node->arena->limit, TENSOR_MAX_SIZE * sizeof(real)))
        return fail("it needs %g weights, which is too many; use a smaller network", weights);
    double dims[] = {1, w.out_channels, x.rank == 4 ? w.y.out : w.x.out, w.x.out};
    TRY(tensor_set_dims(&node->out, x.rank, dims));
    Geometry g = {.kind = LINEAR_DENSE, .out = {w.out_channels, w.y.out, w.x.out}};
    if (w.y.out > 1 || w.x.out > 1) {
        if (x.rank == 4)
            TRY(absorb_border(node, &x, 2, &w.y));
        TRY(absorb_border(node, &x, x.rank - 1, &w.x));
        TRY(chain_arrange(node->chain, &x, (Shape){w.in_channels, w.y.length, w.x.length}));
        g = (Geometry){.kind = LINEAR_CONV,
                       .out = g.out,
                       .kernel_height = extent(w.y),
                       .kernel_width = extent(w.x),
                       .stride_y = w.y.stride,
                       .stride_x = w.x.stride,
                       .pad_top = w.y.before,
                       .pad_left = w.x.before};
    }
    TRY(chain_append(node->chain, g));
    place_weights(node->chain, &w, &x);
    return chain_output(node->chain, &node->out);
}

static Status conv(Node *node) {
    const Tensor *weights = node->in[1], *bias = node->in[2];
    Filter w = {.weights = weights->values};
    TRY(read_sweeps(node, &w, weights));
    double groups = node_integer(node, "group", 1);
    w.out_channels = weights->dims[0];
    if (weights->size == 0 || groups * weights->dims[1] != w.in_channels ||
        fmod(w.out_channels, groups) != 0 || (bias && bias->size != w.out_channels))
        return fail("its weights, bias and groups do not fit an input of %d channels",
                    w.in_channels);
    w.groups = (int)groups;
    TRY(append_window(node, w));
    if (!bias)
        return STATUS_OK;
    for (int c = 0; c < w.out_channels; c++)
        chain_last(node->chain)->bias[c] = chain_round(node->chain, bias->values[c]);
    return STATUS_OK;
}

// How many taps of window `index` count towards the mean.
static int counted_taps(Sweep s, int index, bool with_padding) {
    int low = with_padding ? -s.before : 0, high = s.length + (with_padding ? s.after : 0);
    int start = index * s.stride - s.before;
    double first = fmax(ceil((double)(low - start) / s.dilation), 0);
    double end = fmin(ceil((double)(high - start) / s.dilation), s.kernel);
    return (int)fmax(end - first, 0);
}

// A sum, then a division in the norm.
static Status average_pool(Node *node) {
    Filter w = {0};
    TRY(read_sweeps(node, &w, NULL));
    w.out_channels = w.groups = w.in_channels;
    TRY(append_window(node, w));
    bool with_padding = node_integer(node, "count_include_pad", 0) != 0;
    Tensor scale = node->out;
    TRY(tensor_allocate(node->arena, &scale));
    for (int i = 0; i < scale.size; i++)
        scale.values[i] = 1.0 / counted_taps(w.y, i / w.x.out % w.y.out, with_padding) /
                          counted_taps(w.x, i % w.x.out, with_padding);
    return node_scale_and_shift(node, scale.values, NULL);
}

const Operator window_operators[] = {
    {"AveragePool", average_pool, 1, 1, TAKES_VARIABLE,
     " auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides "},
    {"Conv", conv, 2, 3, TAKES_VARIABLE, " auto_pad dilations group kernel_shape pads strides "},
    {0},
};

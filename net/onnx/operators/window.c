// Convolutions and pools. Groups and dilation become zeros in a plain convolution.
#include "net/onnx/operators/piecewise.h"

#include "base/integers.h"
#include "base/memory.h"
#include "net/onnx/import/terms.h"

// A convolution that carries channels on multiplies by many zeros. Up to so many times the weights
// that count, it is still about as fast as a sparse layer, and far smaller.
enum { MOST_CARRYING_WASTE = 10 };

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
    bool upper = node_text_is(node, "auto_pad", "SAME_UPPER");
    if (upper || node_text_is(node, "auto_pad", "SAME_LOWER")) {
        int total = (s->length - 1) / s->stride * s->stride + extent(*s) - s->length;
        total = total > 0 ? total : 0;
        s->before = upper ? total / 2 : total - total / 2;
        s->after = total - s->before;
    } else if (node_text_is(node, "auto_pad", "VALID")) {
        s->before = s->after = 0;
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
    if (wanted.count >= axes || same) {
        int cut = most(0, (int)(full - out));
        s->before = upper ? cut / 2 : cut - cut / 2;
    }
    return STATUS_OK;
}

static Status check_auto_pad(const Node *node) {
    static const char *const known[] = {"", "NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER"};
    for (int i = 0; i < COUNT_OF(known); i++)
        if (!node_attribute(node, "auto_pad") || node_text_is(node, "auto_pad", known[i]))
            return STATUS_OK;
    return fail("its auto_pad is not NOTSET, VALID, SAME_UPPER or SAME_LOWER");
}

static Status read_sweeps(const Node *node, Filter *w, const Tensor *weights) {
    const Tensor *x = node->in[0];
    int axes = x->rank - 2;
    if (axes < 1 || axes > 2 || x->dims[0] != 1)
        return fail("its input must be one signal or one image, with a batch axis");
    if (weights && weights->rank != x->rank)
        return fail("its weights have %d axes, and its input has %d", weights->rank, x->rank);
    TRY(check_auto_pad(node));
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
        if (s->kernel < 1 || (double)s->kernel * s->dilation > NETWORK_MAX_NEURONS)
            return fail("its kernel is empty or too large");
        TRY(node_is(node, "ConvTranspose") ? finish_transposed_sweep(node, s, i, axes)
                                           : finish_sweep(node, s));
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

// Weight i of a filter.
typedef struct {
    int out, in, row, column; // row and column in the dilated kernel
    double weight;
} Tap;

static int filter_weights(const Filter *w) {
    return w->out_channels * (w->in_channels / w->groups) * w->y.kernel * w->x.kernel;
}

static Tap tap_at(const Filter *w, int i) {
    int per_group = w->in_channels / w->groups, taps = w->y.kernel * w->x.kernel;
    int out = i / taps / per_group, group = out / (w->out_channels / w->groups);
    return (Tap){out, group * per_group + i / taps % per_group,
                 i % taps / w->x.kernel * w->y.dilation, i % w->x.kernel * w->x.dilation,
                 w->weights ? w->weights[i] : 1};
}

// The input that window `index` has at `offset`, or PADDING.
static int swept_position(Sweep s, int index, int offset) {
    long position = (long)index * s.stride - s.before + offset;
    return position >= 0 && position < s.length ? (int)position : PADDING;
}

static Status append_terms(Node *node, const Filter *w, const Tensor *x, const Tensor *bias) {
    Chain *chain = node->chain;
    int area = w->y.out * w->x.out;
    TRY(chain_begin(chain, (Shape){w->out_channels, w->y.out, w->x.out},
                    (double)filter_weights(w) * area,
                    area > 1 ? STORE_SPARSE : STORE_DENSE_IF_FULL));
    for (int i = 0; i < filter_weights(w); i++) {
        Tap tap = tap_at(w, i);
        for (int p = 0; p < area; p++) {
            int row = swept_position(w->y, p / w->x.out, tap.row);
            int column = swept_position(w->x, p % w->x.out, tap.column);
            if (row != PADDING && column != PADDING)
                chain_add_weight(chain, tap.out * area + p,
                                 x->values[(tap.in * w->y.length + row) * w->x.length + column],
                                 tap.weight);
        }
    }
    for (int i = 0; bias && i < node->out.size; i++)
        chain_last(chain)->bias[i] = chain_round(chain, bias->values[i / area]);
    return chain_end(chain, &node->out);
}

// Whether each channel of `x` is one of the last stage's, and a later one than the last.
static bool is_whole_channels(const Chain *chain, const Filter *w, const Tensor *x) {
    Shape shape = chain_shape(chain);
    int area = shape.height * shape.width;
    bool whole = shape.height == w->y.length && shape.width == w->x.length;
    for (int i = 0; i < x->size && whole; i++)
        whole = x->values[i] > (i > 0 ? x->values[i - 1] : PADDING) &&
                (int)x->values[i] % area == i % area &&
                (i % area == 0 || x->values[i] == x->values[i - 1] + 1);
    return whole;
}

static bool can_carry(Sweep s) {
    return s.stride == 1 && s.out == s.length && s.before < extent(s);
}

// Whether a plain convolution of the last stage will do.
static Status fits_last_stage(const Chain *chain, const Filter *w, const Tensor *x, bool *fits) {
    int carried = 0;
    TRY(chain_count_kept_channels(chain, &carried));
    double pairs = (double)(w->out_channels + carried) * chain_shape(chain).channels;
    *fits = is_whole_channels(chain, w, x) &&
            (chain->kept_count == 0 || (can_carry(w->y) && can_carry(w->x))) &&
            pairs <= (double)MOST_CARRYING_WASTE * w->out_channels * w->in_channels;
    return STATUS_OK;
}

static Status append_convolution(Node *node, const Filter *w, const Tensor *x, const Tensor *bias) {
    Chain *chain = node->chain;
    int channels = chain_shape(chain).channels, area = w->y.length * w->x.length;
    TRY(chain_begin_convolution(chain, (Geometry){.kind = LINEAR_CONV,
                                                  .out = {w->out_channels, w->y.out, w->x.out},
                                                  .kernel_height = extent(w->y),
                                                  .kernel_width = extent(w->x),
                                                  .stride_y = w->y.stride,
                                                  .stride_x = w->x.stride,
                                                  .pad_top = w->y.before,
                                                  .pad_left = w->x.before}));
    ChainStage *stage = chain_last(chain);
    for (int i = 0; i < filter_weights(w); i++) {
        Tap tap = tap_at(w, i);
        int channel = (int)x->values[tap.in * area] / area;
        int kernel_line = (tap.out * channels + channel) * extent(w->y) + tap.row;
        stage->weights[kernel_line * extent(w->x) + tap.column] = chain_round(chain, tap.weight);
    }
    for (int c = 0; bias && c < w->out_channels; c++)
        stage->bias[c] = chain_round(chain, bias->values[c]);
    return chain_end(chain, &node->out);
}

static Status set_output_dims(Node *node, const Filter *w) {
    int rank = node->in[0]->rank;
    double dims[] = {1, w->out_channels, rank == 4 ? w->y.out : w->x.out, w->x.out};
    return tensor_set_dims(&node->out, rank, dims);
}

static Status append_filter(Node *node, Filter w, Tensor x, const Tensor *bias) {
    double weights = (double)w.out_channels * w.in_channels * extent(w.y) * extent(w.x);
    double most_weights = fmin((double)node->arena->limit / sizeof(real), TENSOR_MAX_SIZE);
    if (weights > most_weights / MOST_CARRYING_WASTE)
        return fail("it needs %g weights, which is too many; use a smaller network", weights);
    TRY(set_output_dims(node, &w));
    if (w.y.out == 1 && w.x.out == 1)
        return append_terms(node, &w, &x, bias);
    if (x.rank == 4)
        TRY(absorb_border(node, &x, 2, &w.y));
    TRY(absorb_border(node, &x, x.rank - 1, &w.x));
    bool fits = false;
    TRY(fits_last_stage(node->chain, &w, &x, &fits));
    if (!fits && node->chain->kept_count > 0)
        return append_terms(node, &w, &x, bias);
    if (!fits)
        TRY(chain_arrange(node->chain, &x, (Shape){w.in_channels, w.y.length, w.x.length}));
    return append_convolution(node, &w, &x, bias);
}

// `inputs` and `outputs` are the channels by the weights' dims.
static Status read_filter(Node *node, Filter *w, double inputs, double outputs) {
    const Tensor *weights = node->in[1], *bias = node->in[2];
    double groups = node_integer(node, "group", 1);
    if (weights->size == 0 || groups < 1 || inputs != w->in_channels || outputs > TENSOR_MAX_SIZE ||
        fmod(inputs, groups) != 0 || fmod(outputs, groups) != 0 || (bias && bias->size != outputs))
        return fail("its weights, bias and groups do not fit an input of %d channels",
                    w->in_channels);
    w->groups = (int)groups;
    w->out_channels = (int)outputs;
    w->weights = weights->values;
    return STATUS_OK;
}

static Status conv(Node *node) {
    const Tensor *weights = node->in[1];
    Filter w = {0};
    TRY(read_sweeps(node, &w, weights));
    TRY(read_filter(node, &w, node_integer(node, "group", 1) * weights->dims[1], weights->dims[0]));
    return append_filter(node, w, *node->in[0], node->in[2]);
}

// Puts zeros between the inputs and round them, so that the sweep has stride 1 and no padding.
static Status spread_axis(Node *node, Tensor *x, int axis, Sweep *s) {
    int count = s->out + extent(*s) - 1, *positions = arena_array(node->arena, count, sizeof(int));
    if (!positions)
        return STATUS_FAILED;
    for (int i = 0; i < count; i++) {
        int at = i - (extent(*s) - 1) + s->before;
        bool is_input = at >= 0 && at % s->stride == 0 && at / s->stride < s->length;
        positions[i] = is_input ? at / s->stride : PADDING;
    }
    *s = (Sweep){count, s->kernel, 1, s->dilation, .out = s->out};
    Tensor whole = *x;
    return tensor_take(node->arena, x, &whole, axis, positions, count, PADDING);
}

// From [in_channels][out_channels / groups][taps] to a Filter's order, with the kernel turned
// round.
static Status turn_weights(Node *node, Filter *w) {
    double *turned = arena_array(node->arena, filter_weights(w), sizeof(double));
    if (!turned)
        return STATUS_FAILED;
    int per_group = w->out_channels / w->groups, taps = w->y.kernel * w->x.kernel;
    for (int i = 0; i < filter_weights(w); i++) {
        Tap tap = tap_at(w, i);
        turned[i] =
            w->weights[(tap.in * per_group + tap.out % per_group) * taps + taps - 1 - i % taps];
    }
    w->weights = turned;
    return STATUS_OK;
}

static Status conv_transpose(Node *node) {
    const Tensor *weights = node->in[1];
    Tensor x = *node->in[0];
    Filter w = {0};
    TRY(read_sweeps(node, &w, weights));
    TRY(read_filter(node, &w, weights->dims[0], node_integer(node, "group", 1) * weights->dims[1]));
    TRY(turn_weights(node, &w));
    if (x.rank == 4)
        TRY(spread_axis(node, &x, 2, &w.y));
    TRY(spread_axis(node, &x, x.rank - 1, &w.x));
    return append_filter(node, w, x, node->in[2]);
}

// A tap in the padding reads one of the window's inputs a second time. PADDING if it has none.
static int pooled_position(Sweep s, int index, int tap) {
    long start = (long)index * s.stride - s.before;
    long first = start < 0 ? (s.dilation - 1 - start) / s.dilation : 0;
    int position = swept_position(s, index, tap * s.dilation);
    if (position != PADDING || first >= s.kernel)
        return position;
    return swept_position(s, index, (int)first * s.dilation);
}

static Status max_pool(Node *node) {
    Filter w = {0};
    TRY(read_sweeps(node, &w, NULL));
    w.out_channels = w.in_channels;
    TRY(set_output_dims(node, &w));
    Tensor candidates = {0};
    TRY(tensor_set_dims(&candidates, 3, (double[]){w.y.kernel, w.x.kernel, node->out.size}));
    TRY(tensor_allocate(node->arena, &candidates));
    for (int i = 0; i < candidates.size; i++) {
        int tap = i / node->out.size, out = i % node->out.size, channel = out / w.x.out / w.y.out;
        int row = pooled_position(w.y, out / w.x.out % w.y.out, tap / w.x.kernel);
        int column = pooled_position(w.x, out % w.x.out, tap % w.x.kernel);
        if (row == PADDING || column == PADDING)
            return fail("one of its windows lies wholly in the padding");
        candidates.values[i] =
            node->in[0]->values[(channel * w.y.length + row) * w.x.length + column];
    }
    return node_choose_extreme(node, GREATEST, candidates.values, w.y.kernel * w.x.kernel);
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
    TRY(append_filter(node, w, *node->in[0], NULL));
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
    {"ConvTranspose", conv_transpose, 2, 3, TAKES_VARIABLE,
     " auto_pad dilations group kernel_shape output_padding output_shape pads strides "},
    {"MaxPool", max_pool, 1, 1, TAKES_VARIABLE,
     " auto_pad ceil_mode dilations kernel_shape pads storage_order strides "},
    {0},
};

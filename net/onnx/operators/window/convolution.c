// Conv and ConvTranspose. Groups and dilation become zeros in a plain convolution.
#include "net/onnx/operators/window/window.h"

#include "net/onnx/operators/sums.h"

// A convolution that carries channels on multiplies by many zeros. Up to so many times the weights
// that count, it is still about as fast as a sparse layer, and far smaller.
enum { MOST_CARRYING_WASTE = 10 };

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
    int *positions = NULL;
    TRY(node_new_indices(node, &positions, count));
    for (int i = 0; i < count; i++)
        positions[i] = first + i;
    s->before += first;
    s->length = count;
    return tensor_take(node->pool, x, axis, positions, count, 0);
}

// Weight i of a filter.
typedef struct {
    int out, in, row, column; // row and column in an image's dilated kernel
    double weight;
} Tap;

static int filter_weights(const Filter *w) {
    return w->out_channels * (w->in_channels / w->groups) * filter_taps(w);
}

static Tap tap_at(const Filter *w, int i) {
    int per_group = w->in_channels / w->groups, taps = filter_taps(w);
    int out = i / taps / per_group, group = out / (w->out_channels / w->groups);
    return (Tap){out, group * per_group + i / taps % per_group,
                 i % taps / w->x.kernel * w->y.dilation, i % w->x.kernel * w->x.dilation,
                 w->weights ? w->weights[i] : 1};
}

// Any filter, on any input, as a list of terms.
static Status append_terms(Node *node, const Filter *w, const Tensor *x, const Tensor *bias) {
    int windows = filter_windows(w);
    double planes = (double)w->batch * w->out_channels * w->z.out;
    TRY(node_reshape(node, 4, (double[]){1, planes, w->y.out, w->x.out}));
    Sums sums;
    TRY(sums_begin(&sums, node, (double)w->batch * filter_weights(w) * windows,
                   windows > 1 ? STORE_SPARSE : STORE_DENSE_IF_FULL));
    for (int sample = 0; sample < w->batch && sums_wanted(&sums); sample++)
        for (int i = 0; i < filter_weights(w); i++) {
            Tap tap = tap_at(w, i);
            const double *channel =
                x->values + (sample * w->in_channels + tap.in) * filter_inputs(w);
            int first_row = (sample * w->out_channels + tap.out) * windows;
            for (int window = 0; window < windows; window++) {
                int input = filter_input(w, window, i % filter_taps(w));
                if (input != PADDING)
                    sums_add(&sums, first_row + window, channel[input], tap.weight);
            }
        }
    for (int i = 0; bias && i < node->out.size; i++)
        sums_set_bias(&sums, i, bias->values[i / windows % w->out_channels]);
    TRY(sums_end(&sums));
    return set_output_dims(node, w);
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
    for (int i = 0; i < filter_weights(w) && !chain->sizing; i++) {
        Tap tap = tap_at(w, i);
        int channel = (int)x->values[tap.in * area] / area;
        int kernel_line = (tap.out * channels + channel) * extent(w->y) + tap.row;
        stage->weights[kernel_line * extent(w->x) + tap.column] = chain_round(chain, tap.weight);
    }
    for (int c = 0; bias && c < w->out_channels; c++)
        stage->bias[c] = chain_round(chain, bias->values[c]);
    return chain_end(chain, &node->out);
}

Status append_filter(Node *node, Filter w, Tensor x, const Tensor *bias) {
    double weights =
        (double)w.out_channels * w.in_channels * extent(w.z) * extent(w.y) * extent(w.x);
    double most_weights = fmin((double)node->pool->limit / sizeof(real), TENSOR_MAX_SIZE);
    if (weights > most_weights / MOST_CARRYING_WASTE)
        return fail("it needs %g weights, which is too many; use a smaller network", weights);
    TRY(set_output_dims(node, &w));
    bool is_one_image = x.variable && x.rank <= 4 && w.batch == 1;
    if (!is_one_image || filter_windows(&w) == 1)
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

Status run_conv(Node *node) {
    const Tensor *weights = node->in[1];
    Filter w = {0};
    TRY(read_sweeps(node, &w, node->in[0], weights));
    TRY(read_filter(node, &w, node_integer(node, "group", 1) * weights->dims[1], weights->dims[0]));
    return append_filter(node, w, *node->in[0], node->in[2]);
}

// Puts zeros between the inputs and round them, so that the sweep has stride 1 and no padding.
static Status spread_axis(Node *node, Tensor *x, int axis, Sweep *s) {
    int count = s->out + extent(*s) - 1, *positions = NULL;
    TRY(node_new_indices(node, &positions, count));
    for (int i = 0; i < count; i++) {
        int at = i - (extent(*s) - 1) + s->before;
        bool is_input = at >= 0 && at % s->stride == 0 && at / s->stride < s->length;
        positions[i] = is_input ? at / s->stride : PADDING;
    }
    *s = (Sweep){count, s->kernel, 1, s->dilation, .out = s->out};
    return tensor_take(node->pool, x, axis, positions, count, x->variable ? PADDING : 0);
}

// From [in_channels][out_channels / groups][taps] to a Filter's order, with the kernel turned
// round.
static Status turn_weights(Node *node, Filter *w) {
    double *turned = pool_array(node->pool, filter_weights(w), sizeof(double));
    TRY(node->pool->status);
    int per_group = w->out_channels / w->groups, taps = filter_taps(w);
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
    TRY(read_sweeps(node, &w, node->in[0], weights));
    TRY(read_filter(node, &w, weights->dims[0], node_integer(node, "group", 1) * weights->dims[1]));
    TRY(turn_weights(node, &w));
    if (x.rank == 5)
        TRY(spread_axis(node, &x, 2, &w.z));
    if (x.rank >= 4)
        TRY(spread_axis(node, &x, x.rank - 2, &w.y));
    TRY(spread_axis(node, &x, x.rank - 1, &w.x));
    return append_filter(node, w, x, node->in[2]);
}

const Operator convolution_operators[] = {
    {"Conv", run_conv, 2, 3, TAKES_FIRST, " auto_pad dilations group kernel_shape pads strides "},
    {"ConvTranspose", conv_transpose, 2, 3, TAKES_FIRST,
     " auto_pad dilations group kernel_shape output_padding output_shape pads strides "},
    {0},
};

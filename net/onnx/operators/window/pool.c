// Pools, and Col2Im, which adds windows up into an image.
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"
#include "net/onnx/operators/window/window.h"

// A tap in the padding reads one of the window's inputs a second time.
static Status max_pool(Node *node) {
    Filter w = {0};
    TRY(read_sweeps(node, &w, node->in[0], NULL));
    w.out_channels = w.in_channels;
    TRY(set_output_dims(node, &w));
    int taps = filter_taps(&w), windows = filter_windows(&w);
    Tensor candidates = {0};
    TRY(tensor_set_dims(&candidates, 2, (double[]){taps, node->out.size}));
    TRY(tensor_allocate(node->pool, &candidates));
    for (int i = 0; i < node->out.size; i++) {
        const double *channel = node->in[0]->values + i / windows * filter_inputs(&w);
        int first = PADDING;
        for (int tap = 0; tap < taps && first == PADDING; tap++)
            first = filter_input(&w, i % windows, tap);
        if (first == PADDING)
            return fail("one of its windows lies wholly in the padding");
        for (int tap = 0; tap < taps; tap++) {
            int input = filter_input(&w, i % windows, tap);
            candidates.values[tap * node->out.size + i] = channel[input == PADDING ? first : input];
        }
    }
    return node_choose_extreme(node, GREATEST, candidates.values, taps);
}

static Status sum_windows(Node *node, Filter *w) {
    TRY(read_sweeps(node, w, &node->out, NULL));
    w->out_channels = w->groups = w->in_channels;
    return append_filter(node, *w, node->out, NULL);
}

static Status l1_pool(Node *node) {
    if (node_float(node, "p", 2) != 1)
        return fail("it is piecewise linear only with p = 1");
    TRY(node_absolute(node));
    return sum_windows(node, &(Filter){0});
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
    TRY(sum_windows(node, &w));
    bool with_padding = node_integer(node, "count_include_pad", 0) != 0;
    Tensor scale = node->out;
    TRY(tensor_allocate(node->pool, &scale));
    for (int i = 0; i < scale.size; i++) {
        int column = i % w.x.out, row = i / w.x.out % w.y.out;
        int layer = i / w.x.out / w.y.out % w.z.out;
        int taps = counted_taps(w.z, layer, with_padding) * counted_taps(w.y, row, with_padding) *
                   counted_taps(w.x, column, with_padding);
        scale.values[i] = 1.0 / taps;
    }
    return node_scale_and_shift(node, scale.values, NULL);
}

// `shape` gets the dims [batch][channels][the lengths of `spatial`].
static Status shape_of_channels(Tensor *shape, double batch, double channels,
                                const Tensor *spatial) {
    double dims[ONNX_MAX_RANK] = {batch, channels};
    for (int i = 0; i < spatial->size && i < ONNX_MAX_RANK - 2; i++)
        dims[2 + i] = spatial->values[i];
    return tensor_set_dims(shape, 2 + spatial->size, dims);
}

// The input is [batch][channels * taps][windows].
static Status columns_to_image(Node *node) {
    const Tensor *x = node->in[0];
    Tensor kernel = {0};
    TRY(shape_of_channels(&kernel, 1, 1, node->in[2]));
    if (x->rank != 3 || kernel.size == 0)
        return fail("its input must have 3 axes, and its blocks must not be empty");
    TRY(shape_of_channels(&node->out, x->dims[0], (double)x->dims[1] / kernel.size, node->in[1]));
    Filter w = {0};
    TRY(read_sweeps(node, &w, &node->out, &kernel));
    if ((double)w.z.out * w.y.out * w.x.out != x->dims[2])
        return fail("its %d columns do not fit its image", x->dims[2]);
    Sums sums;
    TRY(sums_begin(&sums, node, x->size, STORE_SPARSE));
    for (int i = 0; i < x->size; i++) {
        int window = i % x->dims[2], tap = i / x->dims[2] % kernel.size;
        int channel = i / x->dims[2] / kernel.size, pixel = filter_input(&w, window, tap);
        if (pixel != PADDING)
            sums_add(&sums, channel * filter_inputs(&w) + pixel, x->values[i], 1);
    }
    return sums_end(&sums);
}

const Operator pool_operators[] = {
    {"AveragePool", average_pool, 1, 1, TAKES_ANY,
     " auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides "},
    {"Col2Im", columns_to_image, 3, 3, TAKES_FIRST, " dilations pads strides "},
    {"LpPool", l1_pool, 1, 1, TAKES_ANY,
     " auto_pad ceil_mode dilations kernel_shape p pads strides "},
    {"MaxPool", max_pool, 1, 1, TAKES_ANY,
     " auto_pad ceil_mode dilations kernel_shape pads storage_order strides "},
    {0},
};

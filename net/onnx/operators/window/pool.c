// MaxPool and AveragePool.
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"
#include "net/onnx/operators/window/window.h"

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

const Operator pool_operators[] = {
    {"AveragePool", average_pool, 1, 1, TAKES_VARIABLE,
     " auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides "},
    {"MaxPool", max_pool, 1, 1, TAKES_VARIABLE,
     " auto_pad ceil_mode dilations kernel_shape pads storage_order strides "},
    {0},
};

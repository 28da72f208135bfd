// How a kernel sweeps over a signal, an image or a volume, for convolutions and pools.
#pragma once

#include "net/onnx/operators/node.h"

// One spatial axis. An image is a volume of depth 1, and a signal is an image of height 1.
typedef struct {
    int length, kernel, stride, dilation, before, after, out;
} Sweep;

typedef struct {
    Sweep z, y, x;
    int batch, in_channels, out_channels, groups;
    const double *weights; // [out_channels][in_channels / groups][taps]; NULL: ones
} Filter;

static inline int extent(Sweep s) {
    return (s.kernel - 1) * s.dilation + 1;
}

// The input that window `index` has at `offset`, or PADDING.
static inline int swept_position(Sweep s, int index, int offset) {
    long position = (long)index * s.stride - s.before + offset;
    return position >= 0 && position < s.length ? (int)position : PADDING;
}

// Of one channel: the taps of the kernel, the inputs, and the windows.
static inline int filter_taps(const Filter *w) {
    return w->z.kernel * w->y.kernel * w->x.kernel;
}

static inline int filter_inputs(const Filter *w) {
    return w->z.length * w->y.length * w->x.length;
}

static inline int filter_windows(const Filter *w) {
    return w->z.out * w->y.out * w->x.out;
}

// The input, within its channel, that a window has under a tap; or PADDING.
int filter_input(const Filter *w, int window, int tap);

// Fills the sweeps, the batch and in_channels from the dims of `x` and `weights`, and from the
// node's attributes. A pool has no `weights`.
Status read_sweeps(const Node *node, Filter *w, const Tensor *x, const Tensor *weights);
Status set_output_dims(Node *node, const Filter *w);

// These give node->out, and are in convolution.c. `bias` may be NULL.
Status append_filter(Node *node, Filter w, Tensor x, const Tensor *bias);
Status run_conv(Node *node);

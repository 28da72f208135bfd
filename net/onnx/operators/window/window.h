// How a kernel sweeps over a signal or an image, for convolutions and pools.
#pragma once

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

static inline int extent(Sweep s) {
    return (s.kernel - 1) * s.dilation + 1;
}

// The input that window `index` has at `offset`, or PADDING.
static inline int swept_position(Sweep s, int index, int offset) {
    long position = (long)index * s.stride - s.before + offset;
    return position >= 0 && position < s.length ? (int)position : PADDING;
}

// Fills the sweeps and in_channels from the node's attributes. A pool has no `weights`.
Status read_sweeps(const Node *node, Filter *w, const Tensor *weights);
Status set_output_dims(Node *node, const Filter *w);

// Gives node->out. `bias` may be NULL. In convolution.c.
Status append_filter(Node *node, Filter w, Tensor x, const Tensor *bias);

// BoundKernels.forward. The lanes are output channels.
#pragma once

#include "kernels/verify/simd/pack.h"

#include <math.h>
#include <string.h>

enum { FORWARD_VECTORS = 4 };

typedef struct {
    const PackedMap *map;
    NeuronList live;
    const Extent *inputs;
    double *centres, *radii;
} Forward;

typedef struct {
    Pack centre[FORWARD_VECTORS], radius[FORWARD_VECTORS];
} ForwardSums;

ALWAYS_INLINE void add_input(ForwardSums *sums, int vectors, Extent input, const Number *weights) {
    Pack centre = pack_of(input.centre), radius = pack_of(input.radius);
    UNROLLED for (int v = 0; v < vectors; v++) {
        Pack weight = ((const LoosePack *)weights)[v];
        sums->centre[v] += centre * weight;
        sums->radius[v] += radius * pack_abs(weight);
    }
}

ALWAYS_INLINE void add_all(ForwardSums *sums, int vectors, const Forward *f,
                           const Number *weights) {
    Shape in = f->map->geometry.in;
    for (int slot = 0; slot < f->live.starts[in.height * in.width]; slot++)
        add_input(sums, vectors, f->inputs[slot], weights + f->live.neurons[slot] * f->map->pitch);
}

// The live inputs under one row of the kernel have consecutive slots.
ALWAYS_INLINE void add_window(ForwardSums *sums, int vectors, const Forward *f,
                              const Number *weights, int out_y, int out_x) {
    const Geometry *g = &f->map->geometry;
    int top = out_y * g->stride_y - g->pad_top, left = out_x * g->stride_x - g->pad_left;
    int bottom = smaller(g->in.height, top + g->kernel_height);
    int first = larger(0, left), end = smaller(g->in.width, left + g->kernel_width);
    for (int y = larger(0, top); y < bottom && first < end; y++) {
        const Number *row = weights + (size_t)(y - top) * f->map->columns * g->out.channels;
        const int *starts = f->live.starts + y * g->in.width;
        int corner = (y * g->in.width + left) * g->in.channels;
        for (int slot = starts[first]; slot < starts[end]; slot++)
            add_input(sums, vectors, f->inputs[slot],
                      row + f->map->offsets[f->live.neurons[slot] - corner]);
    }
}

// Some vectors of the channels at (y, x), from `channel` on. Lanes past the last channel spill into
// the next position, which is written later.
ALWAYS_INLINE void forward_channels(int vectors, const Forward *f, int y, int x, int channel) {
    const Geometry *g = &f->map->geometry;
    const Number *weights = (const Number *)f->map->weights + channel;
    ForwardSums sums;
    UNROLLED for (int v = 0; v < vectors; v++) sums.centre[v] = sums.radius[v] = (Pack){0};
    if (!f->map->offsets) // dense
        add_all(&sums, vectors, f, weights);
    else
        add_window(&sums, vectors, f, weights, y, x);
    int neuron = (y * g->out.width + x) * g->out.channels + channel;
    UNROLLED for (int v = 0; v < vectors; v++) {
        ((Doubles *)(f->centres + neuron))[v] = __builtin_convertvector(sums.centre[v], Doubles);
        ((Doubles *)(f->radii + neuron))[v] = __builtin_convertvector(sums.radius[v], Doubles);
    }
}

static void forward_position(const Forward *f, int y, int x, int channels) {
    for (int channel = 0; channel < channels; channel += FORWARD_VECTORS * PACK_LANES) {
        int left = channels - channel;
        if (left > 3 * PACK_LANES)
            forward_channels(4, f, y, x, channel);
        else if (left > 2 * PACK_LANES)
            forward_channels(3, f, y, x, channel);
        else if (left > PACK_LANES)
            forward_channels(2, f, y, x, channel);
        else
            forward_channels(1, f, y, x, channel);
    }
}

static void forward_scales(const Forward *f) {
    Shape shape = f->map->geometry.in;
    const Number *scales = f->map->weights;
    memset(f->centres, 0, shape_size(shape) * sizeof(double));
    memset(f->radii, 0, shape_size(shape) * sizeof(double));
    for (int position = 0; position < shape.height * shape.width; position++)
        for (int slot = f->live.starts[position]; slot < f->live.starts[position + 1]; slot++) {
            int neuron = f->live.neurons[slot];
            double scale = scales[neuron - position * shape.channels];
            f->centres[neuron] = scale * f->inputs[slot].centre;
            f->radii[neuron] = fabs(scale) * f->inputs[slot].radius;
        }
}

static void forward_sparse(const Forward *f) {
    const Geometry *g = &f->map->geometry;
    const SparseMap *terms = &f->map->by_input;
    const Number *weights = f->map->weights;
    memset(f->centres, 0, shape_size(g->out) * sizeof(double));
    memset(f->radii, 0, shape_size(g->out) * sizeof(double));
    for (int slot = 0; slot < f->live.starts[g->in.height * g->in.width]; slot++) {
        int input = f->live.neurons[slot];
        Extent x = f->inputs[slot];
        for (int k = terms->starts[input]; k < terms->starts[input + 1]; k++) {
            double weight = weights[k];
            f->centres[terms->columns[k]] += weight * x.centre;
            f->radii[terms->columns[k]] += fabs(weight) * x.radius;
        }
    }
}

static void forward(const PackedMap *map, NeuronList live, const Extent *inputs, double *centres,
                    double *radii) {
    Forward f = {map, live, inputs, centres, radii};
    Shape out = map->geometry.out;
    switch (map->geometry.kind) {
    case LINEAR_NONE:
        forward_scales(&f);
        break;
    case LINEAR_CONV:
        for (int y = 0; y < out.height; y++)
            for (int x = 0; x < out.width; x++)
                forward_position(&f, y, x, out.channels);
        break;
    case LINEAR_DENSE:
        forward_position(&f, 0, 0, shape_size(out));
        break;
    case LINEAR_SPARSE:
        forward_sparse(&f);
        break;
    }
}

// BoundKernels.transpose. For a single row: the lanes are outputs, dead ones included.
#pragma once

#include "kernels/verify/simd/pack.h"

enum { DOTS = 4 }; // inputs that share each load of the outputs

// sums[i] += weights[i][offset + n] * outputs[n] for first <= n < end
ALWAYS_INLINE void add_dots(Pack *sums, const Number *const *weights, ptrdiff_t offset,
                            const Number *outputs, int first, int end) {
    PackBits lane;
    UNROLLED for (int k = 0; k < PACK_LANES; k++) lane[k] = k;
    for (int n = first; n < end; n += PACK_LANES) {
        Pack values = *(const LoosePack *)(outputs + n);
        if (end - n < PACK_LANES)
            values = pack_select(lane < end - n, values, (Pack){0});
        UNROLLED for (int i = 0; i < DOTS; i++) {
            sums[i] += *(const LoosePack *)(weights[i] + (offset + n)) * values;
        }
    }
}

ALWAYS_INLINE void add_fed_outputs(Pack *sums, const Number *const *weights, const PackedMap *map,
                                   const Number *outputs, int y, int x) {
    const Geometry *g = &map->geometry;
    Reach down = map->reach_y[y], across = map->reach_x[x];
    for (int out_y = down.first; out_y < down.end && across.first < across.end; out_y++) {
        int row = out_y * g->out.width;
        add_dots(sums, weights, packed_run_offset(map, y, x, out_y), outputs,
                 (row + across.first) * g->out.channels, (row + across.end) * g->out.channels);
    }
}

// In halves, which keeps the chain of additions short.
ALWAYS_INLINE double pack_sum(Pack x) {
    UNROLLED for (int half = PACK_LANES / 2; half > 0; half /= 2) {
        Pack moved;
        UNROLLED for (int k = 0; k < PACK_LANES; k++) moved[k] = x[k ^ half];
        x += moved;
    }
    return x[0];
}

// The slots first .. end - 1, at (y, x).
static void transpose_position(const PackedMap *map, NeuronList live, const Number *outputs,
                               double *inputs, int y, int x, int first, int end) {
    const Geometry *g = &map->geometry;
    int base = (y * g->in.width + x) * g->in.channels;
    for (int slot = first; slot < end; slot += DOTS) {
        const Number *weights[DOTS];
        Pack sums[DOTS];
        UNROLLED for (int i = 0; i < DOTS; i++) {
            int channel = live.neurons[smaller(slot + i, end - 1)] - base;
            weights[i] = (const Number *)map->weights + channel * map->pitch;
            sums[i] = (Pack){0};
        }
        if (!map->offsets) // dense
            add_dots(sums, weights, 0, outputs, 0, shape_size(g->out));
        else
            add_fed_outputs(sums, weights, map, outputs, y, x);
        UNROLLED for (int i = 0; i < DOTS; i++) {
            if (slot + i < end)
                inputs[slot + i] = pack_sum(sums[i]);
        }
    }
}

static double sparse_dot(const PackedMap *map, const Number *outputs, int input) {
    const SparseMap *terms = &map->by_input;
    const Number *weights = map->weights;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = terms->starts[input]; k < terms->starts[input + 1]; k++)
        sum += weights[k] * outputs[terms->columns[k]];
    return sum;
}

static void transpose(const PackedMap *map, NeuronList live, const void *outputs, double *inputs) {
    Shape in = map->geometry.in;
    int positions = in.height * in.width;
    const Number *values = outputs, *scales = map->weights;
    switch (map->geometry.kind) {
    case LINEAR_NONE:
        for (int p = 0; p < positions; p++)
            for (int slot = live.starts[p]; slot < live.starts[p + 1]; slot++)
                inputs[slot] =
                    scales[live.neurons[slot] - p * in.channels] * values[live.neurons[slot]];
        break;
    case LINEAR_CONV:
        for (int y = 0, p = 0; y < in.height; y++)
            for (int x = 0; x < in.width; x++, p++)
                transpose_position(map, live, values, inputs, y, x, live.starts[p],
                                   live.starts[p + 1]);
        break;
    case LINEAR_DENSE:
        transpose_position(map, live, values, inputs, 0, 0, 0, live.starts[positions]);
        break;
    case LINEAR_SPARSE:
        for (int slot = 0; slot < live.starts[positions]; slot++)
            inputs[slot] = sparse_dot(map, values, live.neurons[slot]);
        break;
    }
}

// BoundKernels.substitute. The lanes are rows, so dead neurons are skipped on both sides of the
// map, and few channels waste no lanes. Each input gathers from the outputs that it feeds.
#pragma once

#include "kernels/verify/simd/pack.h"

enum {
    GROUP = 6,                          // inputs whose sums stay in registers together
    MAX_VECTORS = VECTOR_REGISTERS / 8, // of rows
    CHAINS = 4                          // independent sums that hide an addition's latency
};

// Puts a line in place of the input in `slot`, whose coefficients are `sums`.
ALWAYS_INLINE void relax(int vectors, const Substitution *s, int slot, const Pack *sums,
                         Pack *constants) {
    const Lines *lines = &s->lines[slot];
    Pack lower_slope = pack_of(lines->lower_slope), upper_slope = pack_of(lines->upper_slope);
    Pack lower_offset = pack_of(lines->lower_offset), upper_offset = pack_of(lines->upper_offset);
    Pack *to = (Pack *)s->to->coefficients + (size_t)slot * vectors;
    UNROLLED for (int v = 0; v < vectors; v++) {
        PackBits rises = sums[v] > 0;
        constants[v] += sums[v] * pack_select(rises, upper_offset, lower_offset);
        to[v] = sums[v] * pack_select(rises, upper_slope, lower_slope);
    }
}

// sums[input][vector] += the input's weight at `at` * coefficients[vector]
ALWAYS_INLINE void add_output(int inputs, int vectors, Pack sums[][MAX_VECTORS],
                              const Number *const *weights, ptrdiff_t at,
                              const Pack *coefficients) {
    UNROLLED for (int i = 0; i < inputs; i++) {
        Number weight = weights[i][at];
        UNROLLED for (int v = 0; v < vectors; v++) sums[i][v] += weight * coefficients[v];
    }
}

// The `inputs` slots from `slot` on, which share their position and so their runs. Their channel
// is their number less `base`.
ALWAYS_INLINE void gather_group(int inputs, int vectors, const Substitution *s, int run_count,
                                int slot, int base, Pack *constants) {
    const int chains = inputs * vectors <= 2 ? CHAINS / (inputs * vectors) : 1;
    const Pack *from = s->from->coefficients;
    const int *outputs = s->from->list.neurons;
    const Number *weights[GROUP];
    Pack sums[GROUP][MAX_VECTORS]; // [chain * inputs + input]
    UNROLLED for (int i = 0; i < inputs; i++) {
        size_t channel = s->to->list.neurons[slot + i] - base;
        weights[i] = (const Number *)s->map->weights + channel * s->map->pitch;
    }
    UNROLLED for (int i = 0; i < chains * inputs; i++) {
        UNROLLED for (int v = 0; v < vectors; v++) sums[i][v] = (Pack){0};
    }
    for (const SlotRun *run = s->runs; run < s->runs + run_count; run++) {
        ptrdiff_t j = run->first;
        for (; chains > 1 && j + chains <= run->end; j += chains) {
            UNROLLED for (int c = 0; c < chains; c++) {
                add_output(inputs, vectors, sums + c * inputs, weights,
                           run->offset + outputs[j + c], from + (j + c) * vectors);
            }
        }
        for (; j < run->end; j++)
            add_output(inputs, vectors, sums, weights, run->offset + outputs[j],
                       from + j * vectors);
    }
    UNROLLED for (int i = inputs; i < chains * inputs; i++) {
        UNROLLED for (int v = 0; v < vectors; v++) sums[i % inputs][v] += sums[i][v];
    }
    UNROLLED for (int i = 0; i < inputs; i++) relax(vectors, s, slot + i, sums[i], constants);
}

ALWAYS_INLINE void gather(int vectors, const Substitution *s, int run_count, int slot, int end,
                          int base, Pack *constants) {
    // Two groups of middle size keep the units busier than a full and a tiny one.
    for (; end - slot == GROUP || end - slot >= GROUP + 4; slot += GROUP)
        gather_group(GROUP, vectors, s, run_count, slot, base, constants);
    for (; end - slot == 5 || end - slot == 9; slot += 5)
        gather_group(5, vectors, s, run_count, slot, base, constants);
    for (; end - slot >= 4; slot += 4)
        gather_group(4, vectors, s, run_count, slot, base, constants);
    if (end - slot == 3)
        gather_group(3, vectors, s, run_count, slot, base, constants);
    else if (end - slot == 2)
        gather_group(2, vectors, s, run_count, slot, base, constants);
    else if (end - slot == 1)
        gather_group(1, vectors, s, run_count, slot, base, constants);
}

// Moves partial sums into double, so that rounding does not build up over a whole layer.
ALWAYS_INLINE void flush(int vectors, const Substitution *s, Pack *constants) {
    UNROLLED for (int v = 0; v < vectors; v++) {
        ((Doubles *)s->constants)[v] += __builtin_convertvector(constants[v], Doubles);
        constants[v] = (Pack){0};
    }
}

// The outputs that the input at (y, x) feeds: a run for each row of them.
ALWAYS_INLINE int convolution_runs(const Substitution *s, int y, int x) {
    const PackedMap *map = s->map;
    const Geometry *g = &map->geometry;
    Window window = s->from->window;
    Reach down = map->reach_y[y], across = map->reach_x[x];
    int left = larger(across.first, window.left), right = smaller(across.end, window.right);
    int bottom = smaller(down.end, window.bottom), count = 0;
    for (int out_y = larger(down.first, window.top); left < right && out_y < bottom; out_y++) {
        const int *starts = s->from->list.starts + out_y * g->out.width;
        s->runs[count] =
            (SlotRun){starts[left], starts[right], packed_run_offset(map, y, x, out_y)};
        count += starts[left] < starts[right];
    }
    return count;
}

ALWAYS_INLINE int dense_runs(const Substitution *s) {
    Window window = s->from->window;
    for (int y = window.top; y < window.bottom; y++) {
        const int *starts = s->from->list.starts + y * s->map->geometry.out.width;
        s->runs[y - window.top] = (SlotRun){starts[window.left], starts[window.right], 0};
    }
    return window.bottom - window.top;
}

ALWAYS_INLINE void substitute_weights(int vectors, const Substitution *s, bool dense) {
    Shape in = s->map->geometry.in;
    const int *starts = s->to->list.starts;
    Window window = dense ? (Window){0, 1, 0, 1} : s->to->window;
    Pack constants[MAX_VECTORS] = {0};
    for (int y = window.top; y < window.bottom; y++) {
        for (int x = window.left; x < window.right; x++) {
            int position = y * in.width + x, first = starts[position];
            int end = starts[dense ? in.height * in.width : position + 1];
            if (first < end)
                gather(vectors, s, dense ? dense_runs(s) : convolution_runs(s, y, x), first, end,
                       position * in.channels, constants);
        }
        flush(vectors, s, constants);
    }
}

ALWAYS_INLINE void substitute_scales(int vectors, const Substitution *s) {
    Shape shape = s->map->geometry.in;
    NeuronList inputs = s->to->list, outputs = s->from->list;
    const Number *scales = s->map->weights;
    const Pack *from = s->from->coefficients;
    Window window = s->to->window;
    Pack constants[MAX_VECTORS] = {0}, sums[MAX_VECTORS] = {0};
    for (int y = window.top; y < window.bottom; y++) {
        for (int p = y * shape.width + window.left; p < y * shape.width + window.right; p++) {
            int j = outputs.starts[p], end = outputs.starts[p + 1];
            for (int slot = inputs.starts[p]; slot < inputs.starts[p + 1]; slot++) {
                int neuron = inputs.neurons[slot];
                while (j < end && outputs.neurons[j] < neuron)
                    j++;
                bool listed = j < end && outputs.neurons[j] == neuron;
                Number scale = scales[neuron - p * shape.channels];
                for (int v = 0; v < vectors; v++) {
                    sums[v] = (Pack){0};
                    if (listed)
                        sums[v] = scale * from[(size_t)j * vectors + v];
                }
                relax(vectors, s, slot, sums, constants);
            }
        }
        flush(vectors, s, constants);
    }
}

// Gives each neuron of the block's window 1 + its slot, or else 0 again.
static void mark_slots(const Substitution *s, bool marked) {
    Window window = s->from->window;
    for (int y = window.top; y < window.bottom; y++) {
        const int *starts = s->from->list.starts + y * s->map->geometry.out.width;
        for (int slot = starts[window.left]; slot < starts[window.right]; slot++)
            s->slots[s->from->list.neurons[slot]] = marked ? 1 + slot : 0;
    }
}

ALWAYS_INLINE void gather_terms(int vectors, const Substitution *s, int slot, Pack *constants) {
    const SparseMap *terms = &s->map->by_input;
    const Number *weights = s->map->weights;
    const Pack *from = s->from->coefficients;
    int input = s->to->list.neurons[slot];
    Pack sums[MAX_VECTORS] = {0};
    for (int k = terms->starts[input], end = terms->starts[input + 1]; k < end; k++) {
        size_t mark = s->slots[terms->columns[k]];
        if (mark == 0)
            continue;
        UNROLLED for (int v = 0; v < vectors; v++) {
            sums[v] += weights[k] * from[(mark - 1) * vectors + v];
        }
    }
    relax(vectors, s, slot, sums, constants);
}

ALWAYS_INLINE void substitute_terms(int vectors, const Substitution *s) {
    Window window = s->to->window;
    Pack constants[MAX_VECTORS] = {0};
    mark_slots(s, true);
    for (int y = window.top; y < window.bottom; y++) {
        const int *starts = s->to->list.starts + y * s->map->geometry.in.width;
        for (int slot = starts[window.left]; slot < starts[window.right]; slot++)
            gather_terms(vectors, s, slot, constants);
        flush(vectors, s, constants);
    }
    mark_slots(s, false);
}

ALWAYS_INLINE void substitute_vectors(int vectors, const Substitution *s) {
    LinearKind kind = s->map->geometry.kind;
    switch (kind) {
    case LINEAR_NONE:
        substitute_scales(vectors, s);
        break;
    case LINEAR_CONV:
    case LINEAR_DENSE:
        substitute_weights(vectors, s, kind == LINEAR_DENSE);
        break;
    case LINEAR_SPARSE:
        substitute_terms(vectors, s);
        break;
    }
}

static void substitute(const Substitution *substitution) {
    // Copies that no store to a coefficient can alias, so that their members stay in registers.
    const PackedMap map = *substitution->map;
    const Block from = *substitution->from, to = *substitution->to;
    const Substitution s = {&map,
                            &from,
                            &to,
                            substitution->lines,
                            substitution->constants,
                            substitution->runs,
                            substitution->slots};
    if (from.vectors == 1)
        substitute_vectors(1, &s);
    else if (from.vectors == 2 || MAX_VECTORS == 2)
        substitute_vectors(2, &s);
    else if (from.vectors == 3)
        substitute_vectors(3, &s);
    else
        substitute_vectors(MAX_VECTORS, &s);
}

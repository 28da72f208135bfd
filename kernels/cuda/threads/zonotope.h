// Generators and enclosures, for verification. kernels/zonotope.h describes each operation.
#pragma once

#include "kernels/cuda/threads/common.h"
#include "kernels/zonotope.h"

// One column of one bundle.
typedef struct {
    int bundle, column;
    size_t first; // its place in the bundle's first row
} Strip;

MATH Strip strip_of(GeneratorRows rows, size_t thread) {
    int bundle = (int)(thread / rows.size), column = (int)(thread % rows.size);
    Strip strip = {bundle, column, (size_t)bundle * BUNDLE_ROWS * rows.size + column};
    return strip;
}

typedef struct {
    GeneratorRows rows;
    const AxisGenerator *generators;
    Geometry geometry;
    const real *weights;
} RowFill;

// The inputs that one output of a convolution reads.
typedef struct {
    int filter, top, left;
} OutputWindow;

MATH OutputWindow window_of(const Geometry *g, int output) {
    int line = output / g->out.width;
    OutputWindow window = {line / g->out.height, line % g->out.height * g->stride_y - g->pad_top,
                           output % g->out.width * g->stride_x - g->pad_left};
    return window;
}

MATH real filter_weight(const RowFill *a, OutputWindow window, AxisGenerator input) {
    const Geometry *g = &a->geometry;
    int y = input.y - window.top, x = input.x - window.left;
    if (y < 0 || y >= g->kernel_height || x < 0 || x >= g->kernel_width)
        return 0;
    size_t plane = (size_t)window.filter * g->in.channels + input.channel;
    return a->weights[(plane * g->kernel_height + y) * g->kernel_width + x];
}

// The weight from the generator's one neuron to an output.
MATH real weight_between(const RowFill *a, int output, OutputWindow window, AxisGenerator input) {
    Shape in = a->geometry.in;
    int neuron = (input.channel * in.height + input.y) * in.width + input.x;
    switch (a->geometry.kind) {
    case LINEAR_CONV:
        return filter_weight(a, window, input);
    case LINEAR_DENSE:
        return a->weights[(size_t)output * in.channels * in.height * in.width + neuron];
    case LINEAR_NONE:
        return neuron == output ? (real)1 : (real)0;
    case LINEAR_SPARSE:
        break;
    }
    return NAN;
}

// Thread (bundle, column).
MATH void fill_rows(const RowFill *a, size_t thread) {
    Strip strip = strip_of(a->rows, thread);
    OutputWindow window = window_of(&a->geometry, strip.column);
    for (size_t row = 0; row < BUNDLE_ROWS; row++) {
        AxisGenerator generator = a->generators[(size_t)strip.bundle * BUNDLE_ROWS + row];
        a->rows.values[strip.first + row * a->rows.size] =
            weight_between(a, strip.column, window, generator) * generator.value;
    }
}

typedef struct {
    real *out;
    GeneratorRows rows;
    const real *gains;
} RowScale;

// Thread (bundle, column). The loads come first so that they overlap: as `out` may be the rows,
// the compiler would keep each behind the store before it.
MATH void scale_rows(const RowScale *a, size_t thread) {
    Strip strip = strip_of(a->rows, thread);
    size_t size = a->rows.size;
    real gain = a->gains[a->rows.samples[strip.bundle] * size + strip.column];
    real values[BUNDLE_ROWS];
    for (size_t row = 0; row < BUNDLE_ROWS; row++)
        values[row] = a->rows.values[strip.first + row * size];
    for (size_t row = 0; row < BUNDLE_ROWS; row++)
        a->out[strip.first + row * size] = gain * values[row];
}

typedef struct {
    SpreadSums sums;
    GeneratorRows rows;
} Spreads;

// Thread (bundle, column).
MATH void sum_bundles(const Spreads *a, size_t thread) {
    Strip strip = strip_of(a->rows, thread);
    const int *origins = a->sums.origins;
    int origin = origins ? origins[a->rows.samples[strip.bundle]] : 0;
    const real *row = a->rows.values + (strip.first - strip.column);
    double sum = 0;
    for (int r = 0; r < BUNDLE_ROWS; r++, row += a->rows.size)
        sum += real_abs(row[strip.column] - (origins ? row[origin] : 0));
    a->sums.scratch[thread] = sum;
}

// Thread (bundle, column). That of a sample's first bundle adds all of the sample's.
MATH void add_bundle_sums(const Spreads *a, size_t thread) {
    Strip strip = strip_of(a->rows, thread);
    const int *samples = a->rows.samples;
    int sample = samples[strip.bundle];
    if (strip.bundle > 0 && samples[strip.bundle - 1] == sample)
        return;
    size_t size = a->rows.size;
    double *spread = a->sums.spreads + sample * size + strip.column, sum = *spread;
    for (int bundle = strip.bundle; bundle < a->rows.bundles && samples[bundle] == sample; bundle++)
        sum += a->sums.scratch[bundle * size + strip.column];
    *spread = sum;
}

// Thread (sample, neuron). An enclosure could turn a bound that is not finite into a
// harmless-looking 0, so the error reports it.
MATH void enclose_zonotopes(const LayerEnclosure *a, size_t at) {
    int pixels = a->shape.height * a->shape.width;
    int neuron = (int)(at % ((size_t)a->shape.channels * pixels)), channel = neuron / pixels;
    real centre = a->mapped[at] + (a->bias ? a->bias[neuron / a->sharing_a_bias] : 0);
    real spread = a->spreads ? (real)a->spreads[at] : 0;
    NeuronInput x = {centre, spread, 0, a->scale[channel], a->shift[channel], 0};
    real reach = real_abs(x.scale * x.centre + x.shift) + real_abs(x.scale) * x.spread;
    NeuronOutput y = neuron_forward(a->activation, ENCLOSURE_OURS, x);
    a->centres[at] = y.centre;
    a->gains[at] = y.gain;
    a->errors[at] = isfinite(2 * reach) ? y.error : NAN;
}

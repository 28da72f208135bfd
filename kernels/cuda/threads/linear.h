// What a linear layer needs besides cuDNN and cuBLAS.
#pragma once

#include "kernels/cuda/threads/common.h"

// A layer's own copies of its weights [outputs][inputs]. All but `plain` may be NULL.
typedef struct {
    real *plain, *absolute, *transposed;
    int outputs, inputs;
} Weights;

typedef struct {
    Weights weights;
    const real *source;
    real *d_weights;
    const real *by_plain, *by_absolute; // the gradients by the two copies; the second may be NULL
    size_t first_thread;
} ListedWeights;

// Several layers in one launch. Their threads follow each other.
enum { MOST_LISTED_LAYERS = 8 };
typedef struct {
    ListedWeights layers[MOST_LISTED_LAYERS];
    int count;
} WeightList;

MATH const ListedWeights *layer_of_thread(const WeightList *list, size_t thread) {
    int k = list->count - 1;
    while (list->layers[k].first_thread > thread)
        k--;
    return &list->layers[k];
}

// Thread (layer, weight).
MATH void load_weights(const WeightList *list, size_t thread) {
    const ListedWeights *a = layer_of_thread(list, thread);
    size_t i = thread - a->first_thread;
    Weights w = a->weights;
    real value = a->source[i];
    w.plain[i] = value;
    if (w.absolute)
        w.absolute[i] = real_abs(value);
    if (w.transposed)
        w.transposed[i % w.inputs * w.outputs + i / w.inputs] = value;
}

// Thread (layer, weight).
MATH void add_weight_gradients(const WeightList *list, size_t thread) {
    const ListedWeights *a = layer_of_thread(list, thread);
    size_t i = thread - a->first_thread;
    real through_box = a->by_absolute ? real_sign(a->weights.plain[i]) * a->by_absolute[i] : 0;
    a->d_weights[i] += a->by_plain[i] + through_box;
}

typedef struct {
    real *centres;
    const real *bias;
    int biases, pixels; // pixels that share a bias
} Bias;

// Thread (sample, neuron).
MATH void add_bias(const Bias *a, size_t at) {
    a->centres[at] += a->bias[at / a->pixels % a->biases];
}

typedef struct {
    Sets sets;
    size_t used; // values in a plane
} UnusedRows;

// Thread (plane, value after those in use).
MATH void clear_unused_rows(const UnusedRows *a, size_t thread) {
    size_t unused = a->sets.stride - a->used;
    *value_at(&a->sets, (int)(thread / unused), a->used + thread % unused) = 0;
}

// to[y][x] = from[y - down][x - right], or 0 outside: pads or crops images.
typedef struct {
    real *to;
    const real *from;
    Shape to_shape, from_shape;
    int down, right;
} Frame;

// Thread (row, neuron of `to`).
MATH void move_frame(const Frame *a, size_t at) {
    size_t line = at / a->to_shape.width, image = line / a->to_shape.height;
    int y = (int)(line % a->to_shape.height) - a->down;
    int x = (int)(at % a->to_shape.width) - a->right;
    int height = a->from_shape.height, width = a->from_shape.width;
    bool inside = y >= 0 && y < height && x >= 0 && x < width;
    a->to[at] = inside ? a->from[(image * height + y) * width + x] : 0;
}

// LinearSpec.labels: the box through |W[k] - W[label]|. `in` and `out` are box planes, of values
// or of gradients.
typedef struct {
    Weights weights;
    real *in, *out, *d_weights;
    const int *labels;
    int count;
} MarginBox;

MATH real weight_over_label(Weights w, int k, int label, int i) {
    return w.plain[(size_t)k * w.inputs + i] - w.plain[(size_t)label * w.inputs + i];
}

// Thread (sample, output).
MATH void margin_box_forward(const MarginBox *a, size_t at) {
    Weights w = a->weights;
    size_t n = at / w.outputs;
    int k = (int)(at % w.outputs), label = a->labels[n];
    real sum = 0;
    for (int i = 0; i < w.inputs; i++)
        sum += real_abs(weight_over_label(w, k, label, i)) * a->in[n * w.inputs + i];
    a->out[at] = sum;
}

// Thread (sample, input).
MATH void margin_box_backward_input(const MarginBox *a, size_t at) {
    Weights w = a->weights;
    size_t n = at / w.inputs;
    int i = (int)(at % w.inputs), label = a->labels[n];
    real sum = 0;
    for (int k = 0; k < w.outputs; k++)
        sum += real_abs(weight_over_label(w, k, label, i)) * a->out[n * w.outputs + k];
    a->in[at] = sum;
}

// Thread (output, input). A sample's label takes minus the sum of what the other outputs take.
MATH void margin_box_backward_weights(const MarginBox *a, size_t weight) {
    Weights w = a->weights;
    int k = (int)(weight / w.inputs), i = (int)(weight % w.inputs);
    real sum = 0;
    for (size_t n = 0; n < (size_t)a->count; n++) {
        const real *d_out = a->out + n * w.outputs;
        int label = a->labels[n];
        real d = real_sign(weight_over_label(w, k, label, i)) * d_out[k];
        for (int other = 0; k == label && other < w.outputs; other++)
            d -= real_sign(weight_over_label(w, other, label, i)) * d_out[other];
        sum += d * a->in[n * w.inputs + i];
    }
    a->d_weights[weight] += sum;
}

// LinearSpec.owners: generators that share input planes get an output plane each. A place is
// plane * pixels + pixel, with planes counted from the first generator.
typedef struct {
    Weights weights;
    Sets in, out; // values or gradients
    real *d_weights;
    const int *owners;       // [places]
    const int *places;       // sorted by owner
    const int *first_places; // [out.generators + 1], into `places`
    int pixels;
} Separation;

// Thread (output generator, sample, output).
MATH void separate_forward(const Separation *a, size_t thread) {
    Weights w = a->weights;
    size_t used = (size_t)a->out.count * w.outputs, at = thread % used, n = at / w.outputs;
    int generator = (int)(thread / used), k = (int)(at % w.outputs);
    real sum = 0;
    for (int p = a->first_places[generator]; p < a->first_places[generator + 1]; p++) {
        int place = a->places[p];
        const real *x = value_at(&a->in, 1 + place / a->pixels, n * w.inputs);
        for (int i = place % a->pixels; i < w.inputs; i += a->pixels)
            sum += w.transposed[(size_t)i * w.outputs + k] * x[i];
    }
    *value_at(&a->out, 1 + generator, at) = sum;
}

// Thread (input plane, sample, input).
MATH void separate_backward_input(const Separation *a, size_t thread) {
    Weights w = a->weights;
    size_t used = (size_t)a->in.count * w.inputs, at = thread % used, n = at / w.inputs;
    int plane = (int)(thread / used), i = (int)(at % w.inputs);
    int owner = a->owners[plane * a->pixels + i % a->pixels];
    real sum = 0;
    for (int k = 0; owner >= 0 && k < w.outputs; k++)
        sum += w.plain[(size_t)k * w.inputs + i] * *value_at(&a->out, 1 + owner, n * w.outputs + k);
    *value_at(&a->in, 1 + plane, at) = sum;
}

// Thread (output, input).
MATH void separate_backward_weights(const Separation *a, size_t weight) {
    Weights w = a->weights;
    int k = (int)(weight / w.inputs), i = (int)(weight % w.inputs);
    real total = 0;
    for (int plane = 0; plane < a->in.generators; plane++) {
        int owner = a->owners[plane * a->pixels + i % a->pixels];
        real sum = 0;
        for (size_t n = 0; owner >= 0 && n < (size_t)a->in.count; n++)
            sum += *value_at(&a->out, 1 + owner, n * w.outputs + k) *
                   *value_at(&a->in, 1 + plane, n * w.inputs + i);
        total += sum;
    }
    a->d_weights[weight] += total;
}

// A SparseMap on the device, for each row of samples.
typedef struct {
    real *out;
    const real *in, *weights;
    const int *starts, *columns, *terms;
    int out_size, in_size;
} SparseProduct;

// Thread (sample, neuron).
MATH void multiply_sparse(const SparseProduct *a, size_t at) {
    const real *in = a->in + at / a->out_size * a->in_size;
    int row = (int)(at % a->out_size);
    real sum = 0;
    for (int k = a->starts[row]; k < a->starts[row + 1]; k++)
        sum += a->weights[a->terms[k]] * in[a->columns[k]];
    a->out[at] = sum;
}

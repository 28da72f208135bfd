#include "net/zonotope/folded.h"

#include <string.h>

static Geometry as_convolution(Geometry g) {
    Shape kernel = {g.in.channels, 1, 1};
    switch (g.kind) {
    case LINEAR_CONV:
        return g;
    case LINEAR_DENSE:
    case LINEAR_SPARSE: // refused by folded_create
        kernel = g.in;
        g.out = (Shape){shape_size(g.out), 1, 1};
        break;
    case LINEAR_NONE:
        break;
    }
    return (Geometry){LINEAR_CONV,  g.in,          g.out,        kernel.height,
                      kernel.width, .stride_y = 1, .stride_x = 1};
}

static size_t norm_size(const Layer *layer) {
    return 2 * (size_t)layer->geometry.out.channels;
}

static real *create_identity(Model *model, int channels) {
    real *norm = model_host_array(model, channels, 2 * sizeof(real));
    for (int c = 0; norm && c < channels; c++)
        norm[c] = 1;
    return norm;
}

static FoldedLayer lay_out(FoldedNetwork *folded, const Layer *layer) {
    FoldedLayer f = {.layer = layer, .geometry = as_convolution(layer->geometry)};
    Shape kernel = {f.geometry.in.channels, f.geometry.kernel_height, f.geometry.kernel_width};
    f.taps = shape_size(kernel);
    f.tap_of = model_host_array(folded->model, f.taps, sizeof(int));
    for (int i = 0; f.tap_of && i < f.taps; i++)
        f.tap_of[i] = channels_last_index(kernel, i);
    // An odd number of cache lines, so that the taps of one output do not evict each other.
    int lines = (f.geometry.out.channels + FOLDED_PADDING - 1) / FOLDED_PADDING;
    f.pitch = (lines | 1) * FOLDED_PADDING;
    f.weights = folded->size;
    f.bias = f.weights + (size_t)f.taps * f.pitch;
    folded->size = f.bias + f.pitch;
    f.norm = create_identity(folded->model, layer->geometry.out.channels);
    f.d_norm = model_host_array(folded->model, norm_size(layer), sizeof(real));
    return f;
}

static bool starts_with_fixed_norm(const Network *network) {
    const Layer *first = network->layers;
    return network->layer_count > 1 && !geometry_has_weights(&first->geometry) &&
           first->norm == NORM_FIXED && first->activation == ACTIVATION_NONE;
}

FoldedNetwork folded_create(Model *model) {
    const Network *network = model->network;
    FoldedNetwork folded = {.model = model, .first = starts_with_fixed_norm(network)};
    model_require(model, network_is_trainable(network),
                  "only points can pass through a network with branches");
    folded.depth = network->layer_count - folded.first;
    folded.layers = model_host_array(model, folded.depth, sizeof(FoldedLayer));
    for (int k = 0; folded.layers && k < folded.depth; k++)
        folded.layers[k] = lay_out(&folded, &network->layers[folded.first + k]);
    folded.parameters = model_host_array(model, network->parameter_count, sizeof(real));
    folded.d_parameters = model_host_array(model, network->parameter_count, sizeof(real));
    folded.uploaded = model_array(model, network->parameter_count, sizeof(real));
    folded.input_norm = create_identity(model, network_input(network).channels);
    folded.values = model_host_array(model, folded.size, sizeof(real));
    return folded;
}

// One filter of a convolution, or one output of a dense layer.
typedef struct {
    size_t weights, bias;  // offsets into the parameters
    size_t scale, shift;   // into the norm
    size_t folded_weights; // into the folded values; tap t is t * pitch further
    size_t folded_bias;
} Filter;

static Filter filter_of(const FoldedLayer *f, int index) {
    const Layer *layer = f->layer;
    Shape out = layer->geometry.out;
    bool is_dense = layer->geometry.kind == LINEAR_DENSE;
    int channel = is_dense ? index / (out.height * out.width) : index;
    int column = is_dense ? channels_last_index(out, index) : index;
    return (Filter){.weights = layer->weights + (size_t)index * f->taps,
                    .bias = layer->bias + index,
                    .scale = channel,
                    .shift = out.channels + channel,
                    .folded_weights = f->weights + column,
                    .folded_bias = f->bias + column};
}

// A layer without weights has the identity for them.
static void fold_filter(FoldedNetwork *folded, const FoldedLayer *f, int index) {
    Filter at = filter_of(f, index);
    real *weights = folded->values + at.folded_weights, scale = f->norm[at.scale];
    folded->values[at.folded_bias] = f->norm[at.shift];
    if (!geometry_has_weights(&f->layer->geometry)) {
        weights[(size_t)index * f->pitch] = scale;
        return;
    }
    for (int i = 0; i < f->taps; i++)
        weights[(size_t)f->tap_of[i] * f->pitch] = scale * folded->parameters[at.weights + i];
    folded->values[at.folded_bias] += scale * folded->parameters[at.bias];
}

static void unfold_filter(FoldedNetwork *folded, const FoldedLayer *f, int index,
                          const real *d_values) {
    Filter at = filter_of(f, index);
    const real *d_weights = d_values + at.folded_weights;
    real d_bias = d_values[at.folded_bias], scale = f->norm[at.scale];
    f->d_norm[at.shift] += d_bias;
    if (!geometry_has_weights(&f->layer->geometry)) {
        f->d_norm[at.scale] += d_weights[(size_t)index * f->pitch];
        return;
    }
    real d_scale = folded->parameters[at.bias] * d_bias;
    for (int i = 0; i < f->taps; i++) {
        real d_weight = d_weights[(size_t)f->tap_of[i] * f->pitch];
        folded->d_parameters[at.weights + i] = scale * d_weight;
        d_scale += folded->parameters[at.weights + i] * d_weight;
    }
    folded->d_parameters[at.bias] = scale * d_bias;
    f->d_norm[at.scale] += d_scale;
}

void folded_load(FoldedNetwork *folded, const Pass *pass) {
    const Model *model = folded->model;
    const Backend *backend = model->backend;
    backend->download(folded->parameters, model->parameters,
                      model->network->parameter_count * sizeof(real));
    if (folded->first > 0)
        backend->download(folded->input_norm, pass_norm(pass, 0),
                          norm_size(model->network->layers) * sizeof(real));
    for (int k = 0; k < folded->depth; k++) {
        const FoldedLayer *f = &folded->layers[k];
        if (f->layer->norm != NORM_NONE)
            backend->download(f->norm, pass_norm(pass, folded->first + k),
                              norm_size(f->layer) * sizeof(real));
        for (int index = 0; index < f->geometry.out.channels; index++)
            fold_filter(folded, f, index);
    }
}

static void add_on_back_end(const FoldedNetwork *folded, real *to, const real *host, size_t count) {
    const Backend *backend = folded->model->backend;
    backend->upload(folded->uploaded, host, count * sizeof(real));
    backend->map_list(&(ListJob){LIST_ADD_SCALED, .add_scaled = {to, folded->uploaded, 1}}, count);
}

void folded_add_gradient(FoldedNetwork *folded, Pass *pass, const real *d_values) {
    const Model *model = folded->model;
    for (int k = 0; k < folded->depth; k++) {
        const FoldedLayer *f = &folded->layers[k];
        memset(f->d_norm, 0, norm_size(f->layer) * sizeof(real));
        for (int index = 0; index < f->geometry.out.channels; index++)
            unfold_filter(folded, f, index, d_values);
        if (f->layer->norm == NORM_BATCH)
            add_on_back_end(folded, pass_norm_gradient(pass, folded->first + k), f->d_norm,
                            norm_size(f->layer));
    }
    add_on_back_end(folded, model->gradient, folded->d_parameters, model->network->parameter_count);
}

#include "net/onnx/import/chain.h"

#include <string.h>

static Shape last_shape(const Chain *chain) {
    return chain_last(chain)->layer.geometry.out;
}

static Shape flat(int size) {
    return (Shape){size, 1, 1};
}

real chain_round(Chain *chain, double value) {
    real rounded = (real)value;
    chain->rounded |= rounded != value;
    chain->not_finite |= !isfinite(rounded);
    return rounded;
}

Status chain_output(Chain *chain, Tensor *x) {
    TRY(tensor_allocate(chain->arena, x));
    for (int i = 0; i < x->size; i++)
        x->values[i] = i;
    x->integer = false;
    x->version = ++chain->version;
    return STATUS_OK;
}

Status chain_start(Chain *chain, Arena *arena, Tensor *x, Shape input) {
    *chain = (Chain){.arena = arena, .count = 1};
    chain->stages = arena_array(arena, NETWORK_MAX_LAYERS, sizeof(ChainStage));
    chain->input_order = arena_array(arena, x->size, sizeof(int));
    if (!chain->stages || !chain->input_order)
        return STATUS_FAILED;
    chain->stages[0].layer.geometry = (Geometry){.in = input, .out = input};
    for (int i = 0; i < x->size; i++)
        chain->input_order[i] = i;
    return chain_output(chain, x);
}

Status chain_append(Chain *chain, Geometry geometry) {
    if (chain->count == NETWORK_MAX_LAYERS)
        return fail("more than %d layers; use a smaller network", NETWORK_MAX_LAYERS);
    geometry.in = last_shape(chain);
    if (shape_size(geometry.out) > NETWORK_MAX_NEURONS ||
        geometry_weights(&geometry) > NETWORK_MAX_PARAMETERS)
        return fail("it needs a layer of %d neurons and %zu weights, and the limits are %d and %d",
                    shape_size(geometry.out), geometry_weights(&geometry), NETWORK_MAX_NEURONS,
                    NETWORK_MAX_PARAMETERS);
    ChainStage stage = {
        .layer.geometry = geometry,
        .weights = arena_array(chain->arena, geometry_weights(&geometry), sizeof(real)),
        .bias = arena_array(chain->arena, geometry_biases(&geometry), sizeof(real))};
    if (!stage.weights || !stage.bias)
        return STATUS_FAILED;
    chain->stages[chain->count++] = stage;
    return STATUS_OK;
}

void chain_add_weight(Chain *chain, int row, double neuron, double weight) {
    if (neuron == PADDING)
        return;
    ChainStage *stage = chain_last(chain);
    real *slot = stage->weights + (size_t)row * shape_size(stage->layer.geometry.in) + (int)neuron;
    *slot = chain_round(chain, *slot + weight);
}

Status chain_is_permuted(const Chain *chain, const Tensor *x, bool *permuted) {
    *permuted = x->size == shape_size(last_shape(chain));
    bool *seen = arena_array(chain->arena, x->size, sizeof(bool));
    if (!seen)
        return STATUS_FAILED;
    for (int i = 0; i < x->size && *permuted; i++) {
        int neuron = (int)x->values[i];
        *permuted = neuron != PADDING && !seen[neuron];
        if (*permuted)
            seen[neuron] = true;
    }
    return STATUS_OK;
}

static bool same_norm(NeuronNorm a, NeuronNorm b) {
    return a.scale == b.scale && a.shift == b.shift && a.mean == b.mean && a.variance == b.variance;
}

// Whether norms[order[i]] depends only on the channel of i. Without `order`: norms[i].
static bool is_per_channel(const NeuronNorm *norms, const double *order, Shape shape) {
    int area = shape.height * shape.width;
    for (int i = 0; i < shape_size(shape); i++) {
        int first = i - i % area;
        if (!same_norm(norms[order ? (int)order[i] : i], norms[order ? (int)order[first] : first]))
            return false;
    }
    return true;
}

// The stage that numbers the last stage's neurons, if it can number them as `x` does; or -1.
static int renumberable_stage(const Chain *chain, const Tensor *x, Shape shape) {
    for (int k = chain->count - 1;; k--) {
        const ChainStage *stage = &chain->stages[k];
        LinearKind kind = stage->layer.geometry.kind;
        if (kind == LINEAR_CONV || (stage->norm && !is_per_channel(stage->norm, x->values, shape)))
            return -1;
        if (kind == LINEAR_DENSE)
            return k;
        if (k == 0)
            return chain->input_fixed ? -1 : 0;
    }
}

// Row i becomes what row x->values[i] was.
static Status permute_rows(Arena *arena, void *rows, size_t row_size, const Tensor *x) {
    char *old = arena_array(arena, x->size, row_size);
    if (!old)
        return STATUS_FAILED;
    memcpy(old, rows, x->size * row_size);
    for (int i = 0; i < x->size; i++)
        memcpy((char *)rows + i * row_size, old + (size_t)x->values[i] * row_size, row_size);
    return STATUS_OK;
}

static Status renumber_input(Chain *chain, const Tensor *x) {
    int *new_index = arena_array(chain->arena, x->size, sizeof(int));
    if (!new_index)
        return STATUS_FAILED;
    for (int i = 0; i < x->size; i++)
        new_index[(int)x->values[i]] = i;
    for (int i = 0; i < x->size; i++)
        chain->input_order[i] = new_index[chain->input_order[i]];
    return STATUS_OK;
}

static Status renumber(Chain *chain, int first, const Tensor *x, Shape shape) {
    if (first == 0)
        TRY(renumber_input(chain, x));
    for (int k = first; k < chain->count; k++) {
        ChainStage *stage = &chain->stages[k];
        Geometry *g = &stage->layer.geometry;
        g->out = shape;
        if (g->kind == LINEAR_NONE) {
            g->in = shape;
        } else {
            TRY(permute_rows(chain->arena, stage->weights, shape_size(g->in) * sizeof(real), x));
            TRY(permute_rows(chain->arena, stage->bias, sizeof(real), x));
        }
        if (stage->norm)
            TRY(permute_rows(chain->arena, stage->norm, sizeof(NeuronNorm), x));
    }
    return STATUS_OK;
}

Status chain_arrange(Chain *chain, Tensor *x, Shape shape) {
    bool in_place = shape_equal(shape, last_shape(chain)), permuted = false;
    for (int i = 0; i < x->size && in_place; i++)
        in_place = x->values[i] == i;
    if (in_place)
        return STATUS_OK;
    TRY(chain_is_permuted(chain, x, &permuted));
    int first = permuted ? renumberable_stage(chain, x, shape) : -1;
    if (first >= 0) {
        TRY(renumber(chain, first, x, shape));
    } else {
        TRY(chain_append(chain, (Geometry){.kind = LINEAR_DENSE, .out = shape}));
        for (int i = 0; i < x->size; i++)
            chain_add_weight(chain, i, x->values[i], 1);
    }
    return chain_output(chain, x);
}

// `norms` in the order of the neurons, after any change that it takes to make them per channel.
static Status norms_by_neuron(Chain *chain, Tensor *x, const NeuronNorm *norms,
                              NeuronNorm **by_neuron) {
    bool permuted = false;
    TRY(chain_is_permuted(chain, x, &permuted));
    *by_neuron = arena_array(chain->arena, x->size, sizeof(NeuronNorm));
    if (!*by_neuron)
        return STATUS_FAILED;
    for (int i = 0; i < x->size && permuted; i++)
        (*by_neuron)[(int)x->values[i]] = norms[i];
    if (permuted && is_per_channel(*by_neuron, NULL, last_shape(chain)))
        return STATUS_OK;
    memcpy(*by_neuron, norms, x->size * sizeof(NeuronNorm));
    return chain_arrange(chain, x, flat(x->size));
}

static bool become_bias(Chain *chain, const NeuronNorm *norms, int size) {
    ChainStage *stage = chain_last(chain);
    int biases = geometry_biases(&stage->layer.geometry);
    if (biases == 0 || stage->norm)
        return false;
    for (int i = 0; i < biases; i++)
        if (stage->bias[i] != 0 || norms[i * (size / biases)].scale != 1)
            return false;
    for (int i = 0; i < biases; i++)
        stage->bias[i] = chain_round(chain, norms[i * (size / biases)].shift);
    return true;
}

static bool fits_real(NeuronNorm norm) {
    return (real)norm.scale == norm.scale && (real)norm.shift == norm.shift;
}

static NeuronNorm compose(NeuronNorm first, NeuronNorm second) {
    return (NeuronNorm){.scale = second.scale * first.scale,
                        .shift = second.scale * first.shift + second.shift};
}

// Two fixed norms become one, unless that alone would round.
static bool join_norm(Chain *chain, const NeuronNorm *norms, int size) {
    ChainStage *stage = chain_last(chain);
    if (stage->layer.norm != NORM_FIXED)
        return false;
    bool exact_apart = true, exact_joined = true;
    for (int i = 0; i < size; i++) {
        exact_apart &= fits_real(stage->norm[i]) && fits_real(norms[i]);
        exact_joined &= fits_real(compose(stage->norm[i], norms[i])) &&
                        (stage->norm[i].shift == 0 || norms[i].shift == 0);
    }
    if (exact_apart && !exact_joined)
        return false;
    for (int i = 0; i < size; i++) {
        stage->norm[i] = compose(stage->norm[i], norms[i]);
        chain_round(chain, stage->norm[i].scale);
        chain_round(chain, stage->norm[i].shift);
    }
    return true;
}

Status chain_normalise(Chain *chain, Tensor *x, NormKind kind, const NeuronNorm *norms) {
    bool identity = kind == NORM_FIXED;
    for (int i = 0; i < x->size; i++) {
        identity &= norms[i].scale == 1 && norms[i].shift == 0;
        const double numbers[] = {norms[i].scale, norms[i].shift, norms[i].mean, norms[i].variance};
        for (int k = 0; k < 4; k++)
            chain_round(chain, numbers[k]);
    }
    if (identity || chain->not_finite)
        return STATUS_OK;

    NeuronNorm *by_neuron = NULL;
    TRY(norms_by_neuron(chain, x, norms, &by_neuron));
    x->version = ++chain->version;
    bool open = chain_last(chain)->layer.activation == ACTIVATION_NONE;
    if (open && kind == NORM_FIXED &&
        (become_bias(chain, by_neuron, x->size) || join_norm(chain, by_neuron, x->size)))
        return STATUS_OK;
    if (!open || chain_last(chain)->norm)
        TRY(chain_append(chain, (Geometry){.out = last_shape(chain)}));
    chain_last(chain)->layer.norm = kind;
    chain_last(chain)->norm = by_neuron;
    return STATUS_OK;
}

Status chain_activate(Chain *chain, Tensor *x, Activation activation) {
    bool padded = false;
    for (int i = 0; i < x->size; i++)
        padded |= x->values[i] == PADDING;
    if (padded && activate(activation, 0) != 0)
        TRY(chain_arrange(chain, x, flat(x->size)));
    if (chain_last(chain)->layer.activation != ACTIVATION_NONE)
        TRY(chain_append(chain, (Geometry){.out = last_shape(chain)}));
    chain_last(chain)->layer.activation = activation;
    x->version = ++chain->version;
    return STATUS_OK;
}

static void store_norm(Network *network, const Layer *layer, const NeuronNorm *norms) {
    Shape shape = layer->geometry.out;
    real *constants = network->constants + layer->norm_constants;
    bool batch = layer->norm == NORM_BATCH;
    real *affine = batch ? network->parameters + layer->norm_parameters : constants;
    for (int c = 0; c < shape.channels; c++) {
        NeuronNorm norm = norms[c * shape.height * shape.width];
        affine[c] = (real)norm.scale;
        affine[shape.channels + c] = (real)norm.shift;
        if (batch) {
            constants[c] = (real)norm.mean;
            constants[shape.channels + c] = (real)norm.variance;
        }
    }
}

Status chain_to_network(const Chain *chain, Network *network) {
    const Layer *input = &chain->stages[0].layer;
    bool idle = input->norm == NORM_NONE && input->activation == ACTIVATION_NONE;
    for (int k = idle && chain->count > 1; k < chain->count; k++) {
        const ChainStage *stage = &chain->stages[k];
        TRY(network_append(network, stage->layer));
        const Layer *layer = &network->layers[network->layer_count - 1];
        if (layer->geometry.kind != LINEAR_NONE) {
            memcpy(network->parameters + layer->weights, stage->weights,
                   geometry_weights(&layer->geometry) * sizeof(real));
            memcpy(network->parameters + layer->bias, stage->bias,
                   geometry_biases(&layer->geometry) * sizeof(real));
        }
        if (stage->norm)
            store_norm(network, layer, stage->norm);
    }
    return STATUS_OK;
}

#include "net/onnx/import/chain.h"

#include "base/integers.h"
#include "kernels/math/batch_norm.h"
#include "net/onnx/import/terms.h"

#include <string.h>

enum { WEIGHTS_WORTH_SIZING = 1 << 23 };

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
    TRY(tensor_allocate(chain->pool, x));
    for (int i = 0; i < x->size; i++)
        x->values[i] = i;
    x->variable = true;
    chain->changes++;
    return STATUS_OK;
}

Status chain_start(Chain *chain, Pool *pool, Tensor *x, Shape input) {
    *chain = (Chain){.pool = pool, .count = 1};
    chain->stages = pool_array(pool, NETWORK_MAX_LAYERS, sizeof(ChainStage));
    chain->input_order = pool_array(pool, x->size, sizeof(int));
    TRY(pool->status);
    chain->stages[0].layer.geometry = (Geometry){.in = input, .out = input};
    for (int i = 0; i < x->size; i++)
        chain->input_order[i] = i;
    return chain_output(chain, x);
}

Status chain_keep(Chain *chain, Tensor *x) {
    if (!x->variable)
        return STATUS_OK;
    if (chain->kept_count == CHAIN_MAX_KEPT)
        return fail("more than %d branches are open at once; use a simpler network",
                    CHAIN_MAX_KEPT);
    chain->kept[chain->kept_count++] = x;
    return STATUS_OK;
}

void chain_drop(Chain *chain, const Tensor *x) {
    for (int k = 0; k < chain->kept_count; k++)
        if (chain->kept[k] == x)
            chain->kept[k] = chain->kept[--chain->kept_count];
}

// The first neuron of the last stage that a kept variable needs, or else the stage's size.
static int first_kept_neuron(const Chain *chain) {
    int first = shape_size(chain_shape(chain));
    for (int k = 0; k < chain->kept_count; k++)
        for (int i = 0; i < chain->kept[k]->size; i++)
            if (chain->kept[k]->values[i] != PADDING)
                first = least(first, (int)chain->kept[k]->values[i]);
    return first;
}

Status chain_count_weights(Chain *chain, double count) {
    chain->weight_count += count;
    chain->sizing |= chain->may_size && chain->weight_count > WEIGHTS_WORTH_SIZING;
    if (chain->weight_count > NETWORK_MAX_PARAMETERS)
        return fail("the layers up to here need %.0f weights, and the limit is %d; use a smaller "
                    "network",
                    chain->weight_count, NETWORK_MAX_PARAMETERS);
    return STATUS_OK;
}

void *chain_weight_array(Chain *chain, size_t count, size_t size) {
    Pool *pool = chain->pool;
    bool fits = count * size <= pool->limit - pool->used;
    if (!chain->sizing || !fits)
        return pool_array(pool, count, size);
    pool->used += count * size;
    return pool_array(pool, 0, size);
}

Status chain_append(Chain *chain, Geometry geometry) {
    if (chain->count == NETWORK_MAX_LAYERS)
        return fail("more than %d layers; use a smaller network", NETWORK_MAX_LAYERS);
    geometry.in = chain_shape(chain);
    if (shape_size(geometry.out) > NETWORK_MAX_NEURONS)
        return fail("it needs a layer of %d neurons, and the limit is %d; use a smaller network",
                    shape_size(geometry.out), NETWORK_MAX_NEURONS);
    TRY(chain_count_weights(chain, (double)geometry_weights(&geometry)));
    ChainStage stage = {.layer.geometry = geometry,
                        .weights =
                            chain_weight_array(chain, geometry_weights(&geometry), sizeof(real)),
                        .bias = pool_array(chain->pool, geometry_biases(&geometry), sizeof(real))};
    TRY(chain->pool->status);
    chain->stages[chain->count++] = stage;
    return STATUS_OK;
}

Status chain_is_permuted(const Chain *chain, const Tensor *x, bool *permuted) {
    *permuted = x->size == shape_size(chain_shape(chain));
    bool *seen = pool_array(chain->pool, x->size, sizeof(bool));
    TRY(chain->pool->status);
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
    for (int k = chain->count - 1; k >= 0 && chain->kept_count == 0; k--) {
        const ChainStage *stage = &chain->stages[k];
        if (stage->layer.passed || (stage->norm && !is_per_channel(stage->norm, x->values, shape)))
            return -1;
        switch (stage->layer.geometry.kind) {
        case LINEAR_DENSE:
            return k;
        case LINEAR_CONV:
        case LINEAR_SPARSE:
            return -1;
        case LINEAR_NONE:
            break;
        }
        if (k == 0 && !chain->input_fixed)
            return 0;
    }
    return -1;
}

// Row i becomes what row x->values[i] was.
static Status permute_rows(Pool *pool, void *rows, size_t row_size, const Tensor *x) {
    char *old = pool_array(pool, x->size, row_size);
    TRY(pool->status);
    memcpy(old, rows, x->size * row_size);
    for (int i = 0; i < x->size; i++)
        memcpy((char *)rows + i * row_size, old + (size_t)x->values[i] * row_size, row_size);
    return STATUS_OK;
}

static Status renumber_input(Chain *chain, const Tensor *x) {
    int *new_index = pool_array(chain->pool, x->size, sizeof(int));
    TRY(chain->pool->status);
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
        if (!geometry_has_weights(g)) {
            g->in = shape;
        } else {
            if (!chain->sizing)
                TRY(permute_rows(chain->pool, stage->weights, shape_size(g->in) * sizeof(real), x));
            TRY(permute_rows(chain->pool, stage->bias, sizeof(real), x));
        }
        if (stage->norm)
            TRY(permute_rows(chain->pool, stage->norm, sizeof(NeuronNorm), x));
    }
    return STATUS_OK;
}

// As y = scale x + shift.
static NeuronNorm as_fixed(NormKind kind, NeuronNorm norm) {
    if (kind == NORM_FIXED)
        return norm;
    double scale = norm.scale / sqrt(norm.variance + BATCH_NORM_EPSILON);
    return (NeuronNorm){.scale = scale, .shift = norm.shift - scale * norm.mean};
}

// A new stage with the elements of `x` under their norms, or as they are if `norms` is NULL.
static Status copy(Chain *chain, Tensor *x, Shape shape, NormKind kind, const NeuronNorm *norms) {
    TRY(chain_begin(chain, shape, x->size, STORE_SPARSE));
    for (int i = 0; i < x->size; i++) {
        NeuronNorm norm = norms ? as_fixed(kind, norms[i]) : (NeuronNorm){.scale = 1};
        chain_add_weight(chain, i, x->values[i], norm.scale);
        chain_last(chain)->bias[i] = chain_round(chain, norm.shift);
    }
    return chain_end(chain, x);
}

Status chain_arrange(Chain *chain, Tensor *x, Shape shape) {
    bool in_place = shape_equal(shape, chain_shape(chain)), permuted = false;
    for (int i = 0; i < x->size && in_place; i++)
        in_place = x->values[i] == i;
    if (in_place)
        return STATUS_OK;
    TRY(chain_is_permuted(chain, x, &permuted));
    int first = permuted ? renumberable_stage(chain, x, shape) : -1;
    if (first < 0)
        return copy(chain, x, shape, NORM_NONE, NULL);
    TRY(renumber(chain, first, x, shape));
    return chain_output(chain, x);
}

// `norms` in the order of the neurons, if `x` is all of the last stage and they are per channel or
// can be made so; and else NULL.
static Status norms_by_neuron(Chain *chain, Tensor *x, NormKind kind, const NeuronNorm *norms,
                              NeuronNorm **by_neuron) {
    bool permuted = false;
    TRY(chain_is_permuted(chain, x, &permuted));
    NeuronNorm *ordered = *by_neuron = pool_array(chain->pool, x->size, sizeof(NeuronNorm));
    TRY(chain->pool->status);
    for (int i = 0; i < x->size && permuted; i++)
        ordered[(int)x->values[i]] = norms[i];
    if (permuted && is_per_channel(ordered, NULL, chain_shape(chain)))
        return STATUS_OK;
    bool renumbers = permuted && renumberable_stage(chain, x, flat(x->size)) >= 0;
    if (!renumbers && kind == NORM_FIXED) {
        *by_neuron = NULL;
        return STATUS_OK;
    }
    memcpy(ordered, norms, x->size * sizeof(NeuronNorm));
    bool as_image = !renumbers && is_per_channel(norms, NULL, tensor_image(x));
    return chain_arrange(chain, x, as_image ? tensor_image(x) : flat(x->size));
}

// For the last stage's first `size` neurons, which fill whole channels.
static bool become_bias(Chain *chain, const NeuronNorm *norms, int size) {
    ChainStage *stage = chain_last(chain);
    const Geometry *g = &stage->layer.geometry;
    if (!geometry_has_weights(g) || stage->norm || stage->layer.activation != ACTIVATION_NONE)
        return false;
    int sharing = shape_size(g->out) / geometry_biases(g);
    for (int i = 0; i < size; i++)
        if (stage->bias[i / sharing] != 0 || norms[i].scale != 1 ||
            norms[i].shift != norms[i - i % sharing].shift)
            return false;
    for (int i = 0; i < size; i += sharing)
        stage->bias[i / sharing] = chain_round(chain, norms[i].shift);
    return true;
}

// Whether `x` is the last stage's first neurons in order, and all that is kept comes after them.
static bool leads_alone(const Chain *chain, const Tensor *x) {
    Shape shape = chain_shape(chain);
    bool leads = x->size % (shape.height * shape.width) == 0 && x->size <= first_kept_neuron(chain);
    for (int i = 0; i < x->size && leads; i++)
        leads = x->values[i] == i;
    return leads;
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

    chain->changes++;
    if (kind == NORM_FIXED && leads_alone(chain, x) && become_bias(chain, norms, x->size))
        return STATUS_OK;
    NeuronNorm *by_neuron = NULL;
    if (chain->kept_count == 0)
        TRY(norms_by_neuron(chain, x, kind, norms, &by_neuron));
    if (!by_neuron)
        return copy(chain, x, tensor_image(x), kind, norms);
    bool open = chain_last(chain)->layer.activation == ACTIVATION_NONE;
    if (open && kind == NORM_FIXED &&
        (become_bias(chain, by_neuron, x->size) || join_norm(chain, by_neuron, x->size)))
        return STATUS_OK;
    if (!open || chain_last(chain)->norm)
        TRY(chain_append(chain, (Geometry){.out = chain_shape(chain)}));
    chain_last(chain)->layer.norm = kind;
    chain_last(chain)->norm = by_neuron;
    return STATUS_OK;
}

// The channels of the last stage before the first that a kept variable needs.
static int unkept_channels(const Chain *chain) {
    Shape shape = chain_shape(chain);
    return first_kept_neuron(chain) / (shape.height * shape.width);
}

Status chain_activate(Chain *chain, Tensor *x, Activation activation) {
    Shape shape = chain_shape(chain);
    int unkept = unkept_channels(chain) * shape.height * shape.width;
    bool needs_copy = unkept == 0;
    for (int i = 0; i < x->size; i++)
        needs_copy |=
            x->values[i] == PADDING ? activate(activation, 0) != 0 : x->values[i] >= unkept;
    if (needs_copy)
        TRY(copy(chain, x, tensor_image(x), NORM_NONE, NULL));
    if (chain_last(chain)->layer.activation != ACTIVATION_NONE)
        TRY(chain_append(chain, (Geometry){.out = chain_shape(chain)}));
    chain_last(chain)->layer.activation = activation;
    chain_last(chain)->layer.passed = chain_shape(chain).channels - unkept_channels(chain);
    chain->changes++;
    return STATUS_OK;
}

static Status add_constant(Chain *chain, Tensor *x, double factor, double constant_factor,
                           const Tensor *constant) {
    NeuronNorm *norms = pool_array(chain->pool, x->size, sizeof(NeuronNorm));
    TRY(chain->pool->status);
    for (int i = 0; i < x->size; i++)
        norms[i] = (NeuronNorm){.scale = factor, .shift = constant_factor * constant->values[i]};
    return chain_normalise(chain, x, NORM_FIXED, norms);
}

Status chain_add_up(Chain *chain, Tensor *sum, double a_factor, Tensor a, double b_factor,
                    Tensor b) {
    *sum = a.variable ? a : b;
    if (!b.variable)
        return add_constant(chain, sum, a_factor, b_factor, &b);
    if (!a.variable)
        return add_constant(chain, sum, b_factor, a_factor, &a);
    TRY(chain_begin(chain, tensor_image(sum), 2.0 * sum->size, STORE_SPARSE));
    for (int i = 0; i < sum->size; i++) {
        chain_add_weight(chain, i, a.values[i], a_factor);
        chain_add_weight(chain, i, b.values[i], b_factor);
    }
    return chain_end(chain, sum);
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
        if (geometry_has_weights(&layer->geometry)) {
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

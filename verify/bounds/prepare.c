// Folds each layer's norm into its weights, and packs them for the kernels.
#include "base/memory.h"
#include "verify/bounds/engine.h"

#include <float.h>

enum { PRODUCTS_OF_A_NEURON = 32 }; // its lines and lists take as long as so many

// What network_norm subtracts to get the shift, in absolute value: it may cancel.
static double shift_size(const Network *network, const Layer *layer, int channel, double shift) {
    if (layer->norm != NORM_BATCH)
        return fabs(shift);
    size_t beta = layer->norm_parameters + layer->geometry.out.channels + channel;
    return fabs(shift) + 2 * fabs((double)network->parameters[beta]);
}

static double absolute_sum(const real *values, size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += fabs((double)values[i]);
    return sum;
}

// Fills in the stage's bias and sizes, and `scales`. Returns whether all of them are finite.
static bool fold_norm(BoundsStage *stage, double *scales, const Network *network,
                      const Layer *layer) {
    const Geometry *g = &layer->geometry;
    int area = stage_positions(stage), last_row = -1;
    double gain = 1, bias = 0;
    bool finite = true;
    for (int c = 0; c < g->out.channels; c++) {
        double shift = 0;
        network_norm(network, layer, c, &scales[c], &shift);
        for (int p = 0; p < area; p++) {
            int row = geometry_has_weights(g) ? geometry_bias_of(g, c * area + p) : last_row;
            if (row != last_row) {
                size_t first = geometry_first_weight(g, row),
                       end = geometry_first_weight(g, row + 1);
                gain = absolute_sum(network->parameters + layer->weights + first, end - first);
                bias = network->parameters[layer->bias + row];
            }
            last_row = row;
            double size = fabs(scales[c] * bias) + shift_size(network, layer, c, shift);
            stage->bias[p * g->out.channels + c] = scales[c] * bias + shift;
            stage->gain = greatest(stage->gain, fabs(scales[c]) * gain);
            stage->bias_size = greatest(stage->bias_size, size);
            finite = finite && isfinite(scales[c] * gain) && isfinite(size);
        }
    }
    return finite;
}

static double longest_row(const int *starts, int rows) {
    double longest = 0;
    for (int row = 0; row < rows; row++)
        longest = greatest(longest, starts[row + 1] - starts[row]);
    return longest;
}

static Status prepare_stage(BoundsNetwork *prepared, const Network *network, int level) {
    const Layer *layer = &network->layers[level - 1];
    BoundsStage *stage = &prepared->stages[level];
    stage->shape = layer->geometry.out;
    stage->activation = layer->activation;
    stage->passed = layer->passed;
    stage->first_neuron = prepared->neuron_count;
    prepared->neuron_count += shape_size(stage->shape);
    int fan_in = geometry_fan_in(&layer->geometry);
    stage->products = (double)shape_size(stage->shape) * (fan_in + PRODUCTS_OF_A_NEURON);
    prepared->products += stage->products;
    stage->bias = allocate(shape_size(stage->shape), sizeof(double));
    double *scales = stage->bias ? allocate(stage->shape.channels, sizeof(double)) : NULL;
    if (!scales)
        return STATUS_FAILED;
    prepared->finite &= fold_norm(stage, scales, network, layer);
    const real *weights =
        geometry_has_weights(&layer->geometry) ? network->parameters + layer->weights : NULL;
    Status status =
        packed_map_create(&stage->map, &layer->geometry, weights, scales, prepared->precision);
    free(scales);
    TRY(status);
    if (layer->geometry.pattern) {
        const SparseMap *fed = &stage->map.by_input;
        double terms = longest_row(layer->geometry.pattern->starts, shape_size(stage->shape)) +
                       longest_row(fed->starts, fed->rows);
        prepared->sparse_terms = greatest(prepared->sparse_terms, terms);
    }
    return STATUS_OK;
}

static int *list_order(Shape shape) {
    int *order = allocate(shape_size(shape), sizeof(int));
    for (int i = 0; order && i < shape_size(shape); i++)
        order[i] = channels_last_index(shape, i);
    return order;
}

static void find_base(BoundsNetwork *n) {
    const BoundsStage *stages = n->stages;
    while (n->base < n->depth && !geometry_has_weights(&stages[n->base + 1].map.geometry) &&
           stages[n->base + 1].activation == ACTIVATION_NONE)
        n->base++;
}

static void find_fold(BoundsNetwork *n) {
    const BoundsStage *stages = n->stages;
    n->fold = n->depth;
    while (n->fold > n->base && stages[n->fold].activation == ACTIVATION_NONE)
        if (geometry_has_weights(&stages[n->fold--].map.geometry))
            break;
}

static Status prepare_stages(BoundsNetwork *prepared, const Network *network) {
    prepared->stages = allocate(network->layer_count + 1, sizeof(BoundsStage));
    prepared->input_order = list_order(network_input(network));
    if (!prepared->stages || !prepared->input_order)
        return STATUS_FAILED;
    prepared->depth = network->layer_count;
    prepared->stages[0].shape = network_input(network);
    for (int level = 1; level <= prepared->depth; level++)
        TRY(prepare_stage(prepared, network, level));
    for (int level = 0; level <= prepared->depth; level++)
        if (shape_size(prepared->stages[level].shape) > prepared->widest) {
            prepared->widest = shape_size(prepared->stages[level].shape);
            prepared->widest_parity = level % 2;
        }
    find_base(prepared);
    find_fold(prepared);
    return STATUS_OK;
}

// No sum has more terms than the network has neurons and inputs, but for a sparse layer's, which
// may repeat one. docs/verification.md derives why eight times the error of such a sum covers a
// level; the 256 are for libm and the folded norm.
static double rounding_of(const BoundsNetwork *prepared) {
    double terms = (double)prepared->neuron_count + shape_size(prepared->stages[0].shape);
    return 8 * (terms + prepared->sparse_terms + 256) * (DBL_EPSILON / 2);
}

Status bounds_prepare_for(BoundsNetwork **prepared, const Network *network,
                          BoundsArithmetic arithmetic, Isa isa) {
    *prepared = NULL;
    if (network->layer_count < 1)
        return fail("the network has no layers, so there is nothing to bound");
    BoundsNetwork *n = allocate(1, sizeof(BoundsNetwork));
    if (!n)
        return STATUS_FAILED;
    // An infinite variance would otherwise pass, as the scale 0.
    n->finite = isfinite(absolute_sum(network->constants, network->constant_count));
    n->precision = arithmetic == BOUNDS_RIGOROUS ? PRECISION_DOUBLE : PRECISION_SINGLE;
    n->kernels = bound_kernels(n->precision, isa);
    if (prepare_stages(n, network) != STATUS_OK) {
        bounds_network_free(n);
        return STATUS_FAILED;
    }
    n->rounding = arithmetic == BOUNDS_RIGOROUS ? rounding_of(n) : 0;
    *prepared = n;
    return STATUS_OK;
}

Status bounds_prepare(BoundsNetwork **prepared, const Network *network,
                      BoundsArithmetic arithmetic) {
    return bounds_prepare_for(prepared, network, arithmetic, isa_best());
}

// Rows then go back to the inputs themselves.
Status bounds_prepare_for_input_rows(BoundsNetwork **prepared, const Network *network) {
    TRY(bounds_prepare(prepared, network, BOUNDS_RIGOROUS));
    (*prepared)->base = 0;
    find_fold(*prepared);
    return STATUS_OK;
}

void bounds_network_free(BoundsNetwork *prepared) {
    if (!prepared)
        return;
    for (int level = 1; level <= prepared->depth; level++) {
        packed_map_free(&prepared->stages[level].map);
        free(prepared->stages[level].bias);
    }
    free(prepared->stages);
    free(prepared->input_order);
    free(prepared);
}

size_t bounds_neuron_count(const BoundsNetwork *prepared) {
    return prepared->neuron_count;
}

#include "net/network.h"

#include "base/memory.h"
#include "base/random.h"
#include "kernels/host.h"
#include "kernels/math/batch_norm.h"

#include <string.h>

const char *const activation_names[] = {"none", "relu", "tanh", "sigmoid", NULL};

const char *hidden_activation_name(int index) {
    return activation_names[ACTIVATION_RELU + index];
}

static bool within(int value, int least) {
    return value >= least && value <= NETWORK_MAX_NEURONS;
}

static bool shape_is_valid(Shape s) {
    return s.channels > 0 && s.height > 0 && s.width > 0 &&
           (double)s.channels * s.height * s.width <= NETWORK_MAX_NEURONS;
}

// The last window must start at a position that an int can hold.
static bool window_is_valid(const Geometry *g) {
    return within(g->kernel_height, 1) && within(g->kernel_width, 1) && within(g->stride_y, 1) &&
           within(g->stride_x, 1) && within(g->pad_top, 0) && within(g->pad_left, 0) &&
           (double)g->in.channels * g->kernel_height * g->kernel_width <= NETWORK_MAX_NEURONS &&
           (double)(g->out.height - 1) * g->stride_y <= NETWORK_MAX_NEURONS &&
           (double)(g->out.width - 1) * g->stride_x <= NETWORK_MAX_NEURONS;
}

static bool pattern_is_valid(const Geometry *g) {
    const SparsePattern *pattern = g->pattern;
    int outputs = shape_size(g->out);
    bool valid = pattern && pattern->count > 0 && pattern->starts[0] == 0 &&
                 pattern->starts[outputs] == pattern->count;
    for (int o = 0; valid && o < outputs; o++)
        valid = pattern->starts[o] <= pattern->starts[o + 1];
    for (int term = 0; valid && term < pattern->count; term++)
        valid = pattern->inputs[term] >= 0 && pattern->inputs[term] < shape_size(g->in);
    return valid;
}

// What is wrong with it, or NULL.
static const char *fault_of_kind(const Geometry *g) {
    switch (g->kind) {
    case LINEAR_NONE:
        return shape_equal(g->in, g->out) ? NULL : "changes the shape, but has no weights";
    case LINEAR_CONV:
        return window_is_valid(g) ? NULL : "has a kernel, stride or padding out of range";
    case LINEAR_SPARSE:
        return pattern_is_valid(g) ? NULL : "has terms out of range";
    case LINEAR_DENSE:
        break;
    }
    return NULL;
}

static Status check_layer(const Network *network, const Layer *layer) {
    const Geometry *g = &layer->geometry;
    int number = network->layer_count + 1;
    if (number > NETWORK_MAX_LAYERS)
        return fail("more than %d layers; use a smaller network", NETWORK_MAX_LAYERS);
    if (!shape_is_valid(g->in) || !shape_is_valid(g->out))
        return fail("layer %d maps %dx%dx%d to %dx%dx%d; a layer must have 1 to %d neurons", number,
                    g->in.channels, g->in.height, g->in.width, g->out.channels, g->out.height,
                    g->out.width, NETWORK_MAX_NEURONS);
    if (number > 1 && !shape_equal(g->in, network_output(network)))
        return fail("layer %d does not take the shape that layer %d gives", number, number - 1);
    if (fault_of_kind(g))
        return fail("layer %d %s", number, fault_of_kind(g));
    if (layer->passed < 0 || layer->passed >= g->out.channels)
        return fail("layer %d passes %d of %d channels", number, layer->passed, g->out.channels);
    if (network->parameter_count + geometry_weights(g) > NETWORK_MAX_PARAMETERS)
        return fail("more than %d parameters at layer %d; use a smaller network",
                    NETWORK_MAX_PARAMETERS, number);
    return STATUS_OK;
}

// Linux grants more memory than it has, and kills the process that uses it.
static Status check_memory(const Network *network, const Geometry *g) {
    enum { WORTH_ASKING = 64 << 20 };
    size_t bytes = geometry_weights(g) * sizeof(real);
    size_t available = bytes < WORTH_ASKING ? bytes : host_available_memory();
    if (bytes <= available)
        return STATUS_OK;
    return fail("layer %d needs %.2f GiB of memory for its weights, and %.2f GiB are free; use a "
                "smaller network",
                network->layer_count + 1, (double)bytes / (1 << 30), (double)available / (1 << 30));
}

// Appends `added` copies of `value`.
static Status extend(real **values, size_t *count, size_t added, real value) {
    real *grown = reallocate(*values, *count + added, sizeof(real));
    if (!grown)
        return STATUS_FAILED;
    for (size_t i = 0; i < added; i++)
        grown[*count + i] = value;
    *values = grown;
    *count += added;
    return STATUS_OK;
}

// In one block.
static SparsePattern *copy_pattern(const Geometry *g) {
    size_t starts = shape_size(g->out) + 1, terms = g->pattern->count;
    SparsePattern *copy = allocate(sizeof *copy + (starts + terms) * sizeof(int), 1);
    if (!copy)
        return NULL;
    copy->count = g->pattern->count;
    copy->starts = memcpy(copy + 1, g->pattern->starts, starts * sizeof(int));
    copy->inputs = memcpy(copy->starts + starts, g->pattern->inputs, terms * sizeof(int));
    return copy;
}

Status network_append(Network *network, Layer layer) {
    const Geometry *g = &layer.geometry;
    TRY(check_layer(network, &layer));
    TRY(check_memory(network, g));
    layer.weights = network->parameter_count;
    layer.bias = layer.weights + geometry_weights(g);
    layer.norm_parameters = layer.bias + geometry_biases(g);
    layer.norm_constants = network->constant_count;

    size_t channels = g->out.channels;
    size_t trained = layer.norm == NORM_BATCH ? channels : 0;
    size_t constant = layer.norm == NORM_NONE ? 0 : channels;
    bool fixed = layer.norm == NORM_FIXED;
    TRY(extend(&network->parameters, &network->parameter_count,
               layer.norm_parameters - layer.weights, 0));
    TRY(extend(&network->parameters, &network->parameter_count, trained, 1));
    TRY(extend(&network->parameters, &network->parameter_count, trained, 0));
    TRY(extend(&network->constants, &network->constant_count, constant, fixed ? 1 : 0));
    TRY(extend(&network->constants, &network->constant_count, constant, fixed ? 0 : 1));

    Layer *layers = reallocate(network->layers, network->layer_count + 1, sizeof(Layer));
    if (!layers)
        return STATUS_FAILED;
    network->layers = layers;
    if (g->pattern && !(layer.geometry.pattern = copy_pattern(g)))
        return STATUS_FAILED;
    layers[network->layer_count++] = layer;
    return STATUS_OK;
}

Status network_prepend_norm(Network *network) {
    Shape shape = network_input(network);
    Layer norm = {
        {.in = shape, .out = shape}, NORM_FIXED, .norm_constants = network->constant_count};
    if (network->layer_count == NETWORK_MAX_LAYERS)
        return fail("more than %d layers; use a smaller network", NETWORK_MAX_LAYERS);
    TRY(extend(&network->constants, &network->constant_count, shape.channels, 1));
    TRY(extend(&network->constants, &network->constant_count, shape.channels, 0));
    Layer *layers = reallocate(network->layers, network->layer_count + 1, sizeof(Layer));
    if (!layers)
        return STATUS_FAILED;
    memmove(layers + 1, layers, network->layer_count++ * sizeof(Layer));
    layers[0] = norm;
    network->layers = layers;
    return STATUS_OK;
}

void network_free(Network *network) {
    for (int k = 0; k < network->layer_count; k++)
        free((void *)network->layers[k].geometry.pattern);
    free(network->layers);
    free(network->parameters);
    free(network->constants);
    *network = (Network){0};
}

bool network_is_trainable(const Network *network) {
    for (int k = 0; k < network->layer_count; k++)
        if (network->layers[k].geometry.pattern || network->layers[k].passed > 0)
            return false;
    return true;
}

void network_initialise(Network *network, uint64_t key) {
    Random random = random_stream(key);
    for (int k = 0; k < network->layer_count; k++) {
        const Layer *layer = &network->layers[k];
        double deviation = sqrt(2 * M_PI) / geometry_fan_in(&layer->geometry);
        for (size_t i = layer->weights; i < layer->bias; i++)
            network->parameters[i] = (real)(deviation * random_normal(&random));
    }
}

void network_norm(const Network *network, const Layer *layer, int channel, double *scale,
                  double *shift) {
    *scale = 1;
    *shift = 0;
    if (layer->norm == NORM_NONE)
        return;
    int channels = layer->geometry.out.channels;
    const real *constants = network->constants + layer->norm_constants + channel;
    if (layer->norm == NORM_FIXED) {
        *scale = constants[0];
        *shift = constants[channels];
        return;
    }
    const real *parameters = network->parameters + layer->norm_parameters + channel;
    *scale = parameters[0] / sqrt(constants[channels] + BATCH_NORM_EPSILON);
    *shift = parameters[channels] - *scale * constants[0];
}

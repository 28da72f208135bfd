#include "net/classifier.h"

#include <string.h>

static bool norm_keeps_order(const Network *network, const Layer *layer) {
    double first_scale = 1, first_shift = 0, scale = 1, shift = 0;
    network_norm(network, layer, 0, &first_scale, &first_shift);
    bool same = first_scale > 0;
    for (int c = 1; same && c < layer->geometry.out.channels; c++) {
        network_norm(network, layer, c, &scale, &shift);
        same = scale == first_scale && shift == first_shift;
    }
    return same;
}

// Each output is one input, under the same rising line as the others.
static bool only_picks(const Network *network, const Layer *layer) {
    const real *weights = network->parameters + layer->weights;
    const real *bias = network->parameters + layer->bias;
    bool picks = weights[0] > 0;
    for (int o = 0; picks && o < shape_size(layer->geometry.out); o++)
        picks = layer->geometry.pattern->starts[o + 1] == o + 1 && weights[o] == weights[0] &&
                bias[o] == bias[0];
    return picks;
}

static bool keeps_order(const Network *network, const Layer *layer) {
    switch (layer->geometry.kind) {
    case LINEAR_NONE:
        return norm_keeps_order(network, layer);
    case LINEAR_SPARSE:
        return only_picks(network, layer) && norm_keeps_order(network, layer);
    case LINEAR_CONV:
    case LINEAR_DENSE:
        break;
    }
    return false;
}

// So that one output is above 0 exactly where the squashed value is above its middle.
static void drop_shift(Network *network, Layer *layer) {
    layer->norm = NORM_NONE;
    memset(network->parameters + layer->bias, 0, geometry_biases(&layer->geometry) * sizeof(real));
}

bool classifier_drop_final_squashing(Network *network) {
    int earliest = network->layer_count;
    for (int k = network->layer_count - 1; k >= 0; k--) {
        Layer *layer = &network->layers[k];
        if (layer->activation == ACTIVATION_RELU || layer->passed > 0)
            break;
        earliest = layer->activation == ACTIVATION_NONE ? earliest : k;
        layer->activation = ACTIVATION_NONE;
        if (!keeps_order(network, layer))
            break;
    }
    bool single = shape_size(network_output(network)) == 1;
    for (int k = earliest + 1; single && k < network->layer_count; k++)
        drop_shift(network, &network->layers[k]);
    return earliest < network->layer_count;
}

Status classifier_make_binary(Network *network) {
    Geometry pair = {.kind = LINEAR_DENSE, .in = network_output(network), .out = {2, 1, 1}};
    TRY(network_append(network, (Layer){.geometry = pair}));
    network->parameters[network->layers[network->layer_count - 1].weights + 1] = 1;
    return STATUS_OK;
}

Status classifier_scale_input(Network *network, const double *scale, const double *shift) {
    TRY(network_prepend_norm(network));
    int channels = network_input(network).channels;
    real *constants = network->constants + network->layers[0].norm_constants;
    for (int c = 0; c < channels; c++) {
        constants[c] = (real)scale[c];
        constants[channels + c] = (real)shift[c];
    }
    return STATUS_OK;
}

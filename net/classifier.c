#include "net/classifier.h"

static bool norm_is_uniform(const Network *network, const Layer *layer) {
    double first_scale = 1, first_shift = 0, scale = 1, shift = 0;
    network_norm(network, layer, 0, &first_scale, &first_shift);
    bool same = first_scale != 0;
    for (int c = 1; same && c < layer->geometry.out.channels; c++) {
        network_norm(network, layer, c, &scale, &shift);
        same = scale == first_scale && shift == first_shift;
    }
    return same;
}

// Each output is one input, under the same sloping line as the others.
static bool only_picks(const Network *network, const Layer *layer) {
    const real *weights = network->parameters + layer->weights;
    const real *bias = network->parameters + layer->bias;
    bool picks = weights[0] != 0;
    for (int o = 0; picks && o < shape_size(layer->geometry.out); o++)
        picks = layer->geometry.pattern->starts[o + 1] == o + 1 && weights[o] == weights[0] &&
                bias[o] == bias[0];
    return picks;
}

// Whether it puts each value through the same map, which is not constant.
static bool treats_all_alike(const Network *network, const Layer *layer) {
    switch (layer->geometry.kind) {
    case LINEAR_NONE:
        return norm_is_uniform(network, layer);
    case LINEAR_SPARSE:
        return only_picks(network, layer) && norm_is_uniform(network, layer);
    case LINEAR_CONV:
    case LINEAR_DENSE:
        break;
    }
    return false;
}

bool classifier_drop_final_squashing(Network *network) {
    bool dropped = false;
    for (int k = network->layer_count - 1; k >= 0; k--) {
        Layer *layer = &network->layers[k];
        if (layer->activation == ACTIVATION_RELU || layer->passed > 0)
            break;
        dropped |= layer->activation != ACTIVATION_NONE;
        layer->activation = ACTIVATION_NONE;
        if (!treats_all_alike(network, layer))
            break;
    }
    return dropped;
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

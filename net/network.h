// A network on the host: its layers and their values. net/model.h puts one on a back end.
#pragma once

#include "base/error.h"
#include "base/feature.h"
#include "kernels/linear.h"
#include "kernels/math/neuron.h"

#include <stdint.h>

enum {
    NETWORK_MAX_LAYERS = 1024,
    NETWORK_MAX_NEURONS = 1 << 24,   // in one layer
    NETWORK_MAX_PARAMETERS = 1 << 30 // in all
};

typedef enum {
    NORM_NONE,
    NORM_FIXED, // constants: scale [channels], then shift [channels]
    NORM_BATCH  // parameters: gamma, then beta; constants: running mean, then running variance
} NormKind;

// linear map -> norm of each channel -> activation. Any of the three may be absent.
typedef struct {
    Geometry geometry; // `in` is the previous layer's `out`; equal to `out` under LINEAR_NONE
    NormKind norm;
    Activation activation;

    // Offsets, which network_append sets.
    size_t weights, bias, norm_parameters; // into Network.parameters
    size_t norm_constants;                 // into Network.constants

    // The last so many channels, but never all, have no activation. That is how an imported network
    // carries a branch or a skip connection past a layer.
    int passed;
} Layer;

static inline Activation layer_activation(const Layer *layer, int channel) {
    bool passes = channel >= layer->geometry.out.channels - layer->passed;
    return passes ? ACTIVATION_NONE : layer->activation;
}

// Starts as (Network){0}. It takes pixels in [0, 1]: normalisation is its first layer.
typedef struct {
    Layer *layers;
    int layer_count;
    real *parameters; // what the optimiser changes
    size_t parameter_count;
    real *constants; // what it does not
    size_t constant_count;

    bool own_units; // it takes values as their data stores them, in place of pixels
    // The balls of attacks, training and verifiers: [size of input], borrowed. NULL for pixels.
    const Feature *features;
} Network;

// Checks shapes and limits. Weights and bias start at 0, the norm as the identity.
// It copies a sparse pattern. Pointers into the network's arrays do not survive the call.
Status network_append(Network *network, Layer layer);
Status network_prepend_norm(Network *network); // a first layer with only a fixed norm
void network_free(Network *network);

// False if it has sparse layers or passed channels: then a pass takes only points through it.
bool network_is_trainable(const Network *network);

// Shi et al. (2021): weights from N(0, s^2) with s = sqrt(2 pi) / fan-in.
void network_initialise(Network *network, uint64_t key);

// The layer's norm outside training, as y = scale x + shift.
void network_norm(const Network *network, const Layer *layer, int channel, double *scale,
                  double *shift);

static inline Shape network_input(const Network *network) {
    return network->layers[0].geometry.in;
}

// 1 after a layer that only normalises the input, else 0.
static inline int network_first_hidden(const Network *network) {
    return !geometry_has_weights(&network->layers[0].geometry);
}

static inline Shape network_output(const Network *network) {
    return network->layers[network->layer_count - 1].geometry.out;
}

// "none", "relu", "tanh", "sigmoid", NULL: in the order of Activation.
extern const char *const activation_names[];
const char *hidden_activation_name(int index); // the same without "none"

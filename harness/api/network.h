#pragma once

#include "harness/api/options.h"
#include "include/setbench.h"
#include "net/onnx/onnx.h"

struct setbench_network {
    // The model as the commands get it. An evaluation reads it again, for the images and classes of
    // its data, and so gives the figures of `eval`.
    StoredModel stored;
    OptionText name;   // which `stored` borrows
    Settings settings; // as it was loaded with

    // The function that it computes, with no reading as a classifier. input_order is NULL where
    // the network takes the inputs in their own order.
    OnnxModel function;
    char *description;
    bool takes_weights; // it comes from setbench_network_create
};

// Makes a handle of a model that is kept in memory. It takes `stored` over, also if it fails.
Status network_adopt(setbench_network **network, StoredModel *stored, const Settings *settings);

// The JSON of setbench_network_describe. Release it with free().
Status describe_in_json(char **text, const setbench_network *network);

// Whether the caller's inputs are pixels that mean and std are still to be applied to.
static inline bool takes_plain_pixels(const ModelOptions *options) {
    return model_options_normalise(options) && !options->standardised;
}

static inline const Network *layers_of(const setbench_network *network) {
    return &network->function.network;
}

static inline bool network_is_sequential(const setbench_network *network) {
    return network_is_trainable(layers_of(network)) && !network->function.input_order;
}

// The network that --init starts from, made ready for training.
#pragma once

#include "harness/models/load.h"

// Reads the model as a classifier of `data`. Free `read` either way.
Status initial_read(OnnxModel *read, const StoredModel *model, const ModelOptions *options,
                    const Dataset *data);

// A copy that computes what the model computes. Fails if the model is not the one that the resolved
// `config` knows, does not fit `data`, or was trained on the samples that are now held out.
// Free the network either way.
Status initial_network(Network *network, const Config *config, const Dataset *data);

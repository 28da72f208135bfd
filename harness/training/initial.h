// The network that --init starts from, made ready for training.
#pragma once

#include "data/dataset.h"
#include "harness/options/config.h"

// A copy that computes what the model computes. Fails if the model is not the one that the resolved
// `config` knows, does not fit `data`, or was trained on the samples that are now held out.
// Free the network either way.
Status initial_network(Network *network, const Config *config, const Dataset *data);

// A network that exists already, in the words of --arch and --activation.
#pragma once

#include "base/option.h"
#include "net/network.h"

// "cnn3", or "Conv 16 4x4+2, Fc 100, no-bn". It ends with "irregular" where that notation cannot
// say all, as when only some layers have batch norm. Empty if there is no hidden layer.
void network_describe(OptionText description, const Network *network);

// Of several, the first that is no ReLU.
Activation network_hidden_activation(const Network *network);

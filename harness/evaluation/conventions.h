// Whether another tool's model does clearly better on input that is scaled in one of the usual
// ways.
#pragma once

#include "data/dataset.h"
#include "kernels/backend.h"
#include "net/network.h"

// If so, warns with the flags that scale it so, and sets `*warned`. It changes nothing.
Status conventions_check(bool *warned, const Network *network, const Dataset *data,
                         const Backend *backend);

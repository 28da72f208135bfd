// One training, from its options to the model in its run folder.
#pragma once

#include "harness/options/config.h"

// Begins the run, goes on with it, or finds it finished. `given` need not be resolved. If it sets
// nothing that decides the weights, the folder's own options count.
Status run_train(const char *folder, const Config *given, double checkpoint_seconds);

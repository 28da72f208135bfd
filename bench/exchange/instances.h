// A benchmark as VNN-COMP lays it out: onnx/, vnnlib/ and instances.csv.
#pragma once

#include "base/pool.h"
#include "data/dataset.h"
#include "net/network.h"

// One robustness property for each image: its ball of radius eps, cut to [0, 1].
// `timeout` is the seconds that instances.csv allows for each.
Status instances_write(Pool *pool, const char *folder, const Network *network, const Dataset *data,
                       float eps, double timeout);

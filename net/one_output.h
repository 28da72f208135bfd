// A network with one output as a classifier: class 1 where the output is above a threshold.
#pragma once

#include "net/network.h"

typedef struct {
    double low, high;
} OutputRange;

// What the output cannot leave, whatever the input. Either end may be infinite.
Status one_output_range(OutputRange *range, const Network *network);

// Gives the network two logits, of which the second is larger exactly where the output was above
// `threshold`. It carries the threshold back through the final maps of one value, and leaves them
// out. If that threshold is no float, `*rounded` becomes true.
Status one_output_to_logits(Network *network, double threshold, bool *rounded);

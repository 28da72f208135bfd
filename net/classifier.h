// Changes that make another tool's network one like ours: pixels in, a logit for each class out.
#pragma once

#include "net/network.h"

// Takes out a tanh or sigmoid after which the order of the outputs stays. Returns whether there was
// one. A single output is then that of the layer which had it.
bool classifier_drop_final_squashing(Network *network);

// One output z becomes the two logits 0 and z.
Status classifier_make_binary(Network *network);

// Puts x -> scale x + shift, each [channels], before the first layer.
Status classifier_scale_input(Network *network, const double *scale, const double *shift);

// Changes that make another tool's network one like ours: pixels in, a logit for each class out.
#pragma once

#include "net/network.h"

// Takes out each final tanh or sigmoid without which the order of the outputs stays. Returns
// whether there was one. Their values change, so a single output needs net/one_output.h instead.
bool classifier_drop_final_squashing(Network *network);

// Puts x -> scale x + shift, each [channels], before the first layer.
Status classifier_scale_input(Network *network, const double *scale, const double *shift);

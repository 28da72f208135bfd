// The exact worst case of a tiny ReLU network: a linear programme for each state of its ReLUs.
#pragma once

#include "verify/bounds.h"

enum { EXHAUSTIVE_MAX_WIDTH = 16, EXHAUSTIVE_MAX_RELUS = 10 };

// The largest (other logit - the label's) over the box.
double exhaustive_margin(const Network *network, const Interval *box, int label);

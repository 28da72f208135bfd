// Samples on which the network leaves the range of a float. They count in no column.
#pragma once

#include "harness/evaluation/evaluation.h"
#include "net/tester.h"

// For the samples from `first` on, once they have been attacked and verified. The tester takes
// `capacity` of them at a time.
Status overflow_discard(Evaluation *evaluation, const Network *network, Tester *tester,
                        int capacity, Samples samples, int first);

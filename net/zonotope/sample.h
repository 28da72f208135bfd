// The bounds of the zonotope verifier on one sample's margins, and their exact gradient: it goes
// through the centres, the generators, and the slope and error of every neuron.
#pragma once

#include "net/zonotope/level.h"

// For one thread.
typedef struct {
    const FoldedNetwork *network;
    const LevelKernels *kernels;
    ZonotopeLevel *levels; // [depth + 1]
    int label;
    real *gradient; // [network->size]
} SampleZonotope;

// Its memory is the model's, which keeps any failure.
SampleZonotope zonotope_create(const FoldedNetwork *network);

// margins[k] >= logit k - logit of the label, on a box of inputs in the host's order. The label's
// own is 0.
void zonotope_forward(SampleZonotope *zonotope, real *margins, const real *centres,
                      const real *radii, int label);

// Once after each forward pass. Adds to zonotope->gradient.
void zonotope_backward(SampleZonotope *zonotope, const real *d_margins);

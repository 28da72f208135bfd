// What the files behind verify/condenser.h share.
#pragma once

#include "kernels/verify/condensed.h"
#include "verify/bounds/tuned_row.h"
#include "verify/condenser.h"

// Its ReLUs are the tuner's relaxed neurons, in their order; its inputs are the base's slots.
struct Condenser {
    Tuner *tuner;
    const CondensedKernels *kernels;
    Condensed network;
    CaseBatch batch;
    Cases *cases;        // the memory of the batch
    int *neurons;        // [relus]: as a Branch counts them
    float *first_slopes; // [relus]: a tuning holds the distances from these
    Extent
        *input_scales; // [inputs], in the host's order: an input is centre + radius * its variable
    int capacity;      // of network.of_relus
    float *dense;      // [variables], scratch
    double *row;       // [size of output]: the objective's
    double row_constant;
    bool has_row;
};

// Into `dense`. Returns the constant term. Both mean nothing once the workspace is spent.
double condense_row(Condenser *c, Objective objective);

// Fills in the network, unless it would be too large or spends the workspace.
Status condense_network(Condenser *c, bool *fits);

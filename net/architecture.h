// Networks from their names, or from the paper's notation.
#pragma once

#include "net/network.h"

typedef struct {
    // cnn3, cnn6, nn-med, or hidden layers such as "Conv 5 4x4+2, Conv 10 4x4+1 pad 1, Fc 100".
    // Batch norm follows each, unless the list ends with "no-bn". The output layer is added.
    const char *description;
    Activation activation;
    Shape input;
    int classes;
    const float *mean, *std; // [input.channels]; NULL for no normalisation
} Architecture;

// The weights are 0 until network_initialise. A wrong description is STATUS_USAGE.
Status architecture_build(Network *network, const Architecture *architecture);

// The shortest spelling, which all descriptions of one network share: "conv5 4x4+2fc100no-bn".
// What cannot be read stays as it is.
void architecture_spell(char *text, size_t size, const char *description);

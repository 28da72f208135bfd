// The generators of several samples' zonotopes, as dense chunks on a back end.
//
// A generator is born with a single entry, and the weights and gains of the later layers make it
// what it is. So a chunk for which there is no memory is not kept: it is made again when needed.
#pragma once

#include "kernels/zonotope.h"
#include "net/model.h"

// Bundles that were born at one layer. They may belong to several samples.
typedef struct {
    real *values; // NULL if it is not kept
    int reached;  // `values` has passed the weights of this layer; -1 before it is filled
} GeneratorChunk;

typedef struct {
    Geometry geometry;
    real *weights;
    real *gains; // [samples][size of out]: what norm and enclosure multiply a generator by
    RowMap *map; // for a chunk; NULL without weights

    // The generators that are born at the layer's input.
    AxisGenerator *born; // [bundles][BUNDLE_ROWS]
    int *born_samples;   // [bundles]
    int bundles;
    GeneratorChunk *chunks;
    int widest; // the most neurons that they meet
} DeviceLayer;

typedef struct {
    Model *owner;        // of all memory
    size_t budget;       // no chunk is kept that would take owner->bytes beyond it
    DeviceLayer *layers; // [layer_count + 1]; the last stands for the output, and has no weights
    int layer_count;
    int samples; // the most in a pass
    int widest;  // the most neurons in a layer, or in the input
    int chunk_bundles;

    real *scaled, *passing;    // a chunk on its way into a map, and one that is not kept
    double *spreads, *scratch; // see SpreadSums
    AxisGenerator *host_born;
    int *host_samples;
} Generators;

// For as many samples, up to `most_samples`, as fit `budget` bytes even if every neuron has an
// error; but at least for one. Safe to destroy after a failure.
Status generators_create(Generators *generators, Model *owner, int most_samples, size_t budget);
void generators_destroy(Generators *generators); // before the owner

// Sets the generators that are born at the input of layer k: one for each of `host_radii`
// [count][size of the input] that is not 0. A pass calls it for every layer, in order, and then for
// the output. A radius that is not finite sets failed[sample], and a failed sample gets none.
void generators_set(Generators *generators, int k, const real *host_radii, bool *failed, int count);

// Leaves in generators->spreads those after the weights of `layer`, whose gains need not be set
// yet. Within a pass, `layer` may not go back. For `origins`, see add_spreads.
void generators_spread(Generators *generators, int layer, const int *origins);

// What verify/device/ needs of a back end, beyond its memory. The rules of kernels/backend.h hold.
//
// A matrix is [rows][size]: a row is one generator or centre, in the host's order. Matrices and
// weights start where an allocation starts.
#pragma once

#include "kernels/linear.h"
#include "kernels/math/neuron.h"

// Generators come in bundles of so many rows, which all belong to one sample.
enum { BUNDLE_ROWS = 32 };

typedef struct {
    real *values; // [bundles][BUNDLE_ROWS][size]
    int bundles, size;
    const int *samples; // [bundles], ascending
} GeneratorRows;

// A generator with at most one entry that is not 0: a pixel's radius, or a neuron's error.
typedef struct {
    int channel, y, x;
    real value;
} AxisGenerator;

typedef struct {
    double *spreads;    // [samples][size]
    double *scratch;    // [bundles][size]
    const int *origins; // [samples]; or NULL
} SpreadSums;

// A layer's bias, norm and activation. Arrays are [samples][size] unless they say otherwise.
typedef struct {
    Shape shape;
    int samples;
    Activation activation;
    const real *bias; // [size / sharing_a_bias]; or NULL
    int sharing_a_bias;
    const real *scale, *shift; // [channels]

    const real *mapped;    // the centres before the bias; may be `centres`
    const double *spreads; // NULL without an activation
    real *centres, *gains;
    real *errors; // NaN where a bound is not finite
} LayerEnclosure;

typedef struct RowMap RowMap; // a back end's own: a linear layer for a fixed number of rows

typedef struct ZonotopeKernels {
    // Always in full precision, whatever BackendOptions allows. NULL with the error message set.
    RowMap *(*map_create)(const Geometry *geometry, int rows);
    void (*map_destroy)(RowMap *map); // takes NULL
    // W x for every row, without the bias.
    void (*map_forward)(const RowMap *map, real *out, const real *in, const real *weights);

    // Row r becomes W generators[r]. The layer is not sparse; one without weights changes nothing.
    void (*fill)(GeneratorRows rows, const AxisGenerator *generators, const Geometry *host_geometry,
                 const real *weights);
    // out = each row times its sample's gains [samples][size]. `out` may be the rows themselves.
    void (*scale)(real *out, GeneratorRows rows, const real *gains);
    // spreads[n][i] += the sum over the rows of sample n of |row[i] - row[origins[n]]|, or without
    // origins of |row[i]|.
    void (*add_spreads)(SpreadSums sums, GeneratorRows rows);
    // With ENCLOSURE_OURS.
    void (*enclose)(const LayerEnclosure *host_layer);
} ZonotopeKernels;

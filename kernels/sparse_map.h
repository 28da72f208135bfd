// The terms of a sparse layer, sorted for one direction and numbered for one layout.
#pragma once

#include "base/error.h"
#include "kernels/linear.h"

#include <stdbool.h>

// out[row] = the sum over starts[row] <= k < starts[row + 1] of weights[terms[k]] * in[columns[k]]
typedef struct {
    int rows;
    int *starts, *columns, *terms;
} SparseMap;

typedef struct {
    bool transposed;    // a row for each input
    bool channels_last; // neurons count [y][x][channel], and not in the host's order
} SparseOrder;

// On failure too, release with sparse_map_free.
Status sparse_map_create(SparseMap *map, const Geometry *geometry, SparseOrder order);
void sparse_map_free(SparseMap *map);

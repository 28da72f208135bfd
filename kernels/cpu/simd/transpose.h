#pragma once

#include "kernels/cpu/simd/tile.h"

typedef int IntVector __attribute__((vector_size(sizeof(Vector))));

// The lanes a[i], b[i], a[i + 1], b[i + 1], ... of two vectors.
#define ZIP_2(i) (i), (i) + LANES
#define ZIP_4(i) ZIP_2(i), ZIP_2((i) + 1)
#define ZIP_8(i) ZIP_4(i), ZIP_4((i) + 2)
#if defined(__AVX512F__)
#define ZIP_LANES(i) ZIP_8(i), ZIP_8((i) + 4)
#elif defined(__AVX2__)
#define ZIP_LANES ZIP_8
#else
#define ZIP_LANES ZIP_4
#endif

#ifdef __clang__
#define ZIP(a, b, i) __builtin_shufflevector(a, b, ZIP_LANES(i))
#else
#define ZIP(a, b, i) __builtin_shuffle(a, b, (IntVector){ZIP_LANES(i)})
#endif

// log2(LANES) perfect shuffles transpose a square.
ALWAYS_INLINE void transpose(Vector square[LANES]) {
    UNROLLED_FOR (int round = 0; round < __builtin_ctz(LANES); round++) {
        Vector zipped[LANES];
        UNROLLED_FOR (int i = 0; i < LANES / 2; i++) {
            zipped[2 * i] = ZIP(square[i], square[i + LANES / 2], 0);
            zipped[2 * i + 1] = ZIP(square[i], square[i + LANES / 2], LANES / 2);
        }
        UNROLLED_FOR (int i = 0; i < LANES; i++)
            square[i] = zipped[i];
    }
}

// transposed[sample].lanes[m] = cells[m].lanes[sample], for m < rows <= TILE
static inline void transpose_rows(Cell *transposed, const Cell *cells, int rows) {
    for (int part = 0; part * LANES < rows; part++)
        for (int v = 0; v < TILE_VECTORS; v++) {
            Vector square[LANES];
            UNROLLED_FOR (int m = 0; m < LANES; m++)
                square[m] = cells[least(part * LANES + m, rows - 1)].vectors[v];
            transpose(square);
            UNROLLED_FOR (int lane = 0; lane < LANES; lane++)
                transposed[v * LANES + lane].vectors[part] = square[lane];
        }
}

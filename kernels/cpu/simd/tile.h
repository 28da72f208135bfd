// The CPU layout. A plane is [tile][y][x][channel][TILE samples]: vectors run across samples, so
// they are full however few channels a layer has.
//
// The samples that fill up the last tile hold finite values and have the gradient 0, so most
// kernels need not tell them apart.
#pragma once

#include "base/integers.h"
#include "kernels/backend.h"
#include "kernels/cpu/threads.h"
#include "kernels/cpu/vector.h"

enum { TILE_VECTORS = 2, TILE = TILE_VECTORS * LANES };

// One neuron of TILE samples.
typedef union {
    Vector vectors[TILE_VECTORS];
    float lanes[TILE];
} __attribute__((may_alias)) Cell;

// Lanes are independent. (Under `omp simd`, GCC turns the body's structs into arrays and gives up.)
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#define VECTORISED_FIRST
#else
#define INDEPENDENT _Pragma("GCC ivdep")
// GCC unrolls a loop of 16 turns or fewer before it vectorises, and then often leaves it scalar.
#define VECTORISED_FIRST _Pragma("GCC unroll 2")
#endif
#define INDEPENDENT_FOR INDEPENDENT for
#define EACH_LANE(lane) INDEPENDENT VECTORISED_FIRST for (int lane = 0; (lane) < TILE; (lane)++)

ALWAYS_INLINE int blocks_of(int count, int size) {
    return (count + size - 1) / size;
}

// Where block `block` starts when `count` things are cut into `blocks` blocks of nearly one size.
ALWAYS_INLINE int block_start(int count, int blocks, int block) {
    return (int)((long)count * block / blocks);
}

ALWAYS_INLINE int tiles_of(const Sets *sets) {
    return blocks_of(sets->count, TILE);
}

// The cells in use in one plane.
ALWAYS_INLINE size_t cells_of(const Sets *sets) {
    return (size_t)tiles_of(sets) * shape_size(sets->shape);
}

ALWAYS_INLINE Cell *plane_of(const Sets *sets, int plane) {
    return (Cell *)(sets->data + plane * sets->stride);
}

// In cells. The spare ones keep the planes of one neuron out of each other's cache sets.
ALWAYS_INLINE size_t plane_cells(Shape shape, int capacity) {
    return ((size_t)blocks_of(capacity, TILE) * shape_size(shape) + 2) | 1;
}

// Left alone, GCC loads a vector again for each of two uses, and the loads set the pace.
ALWAYS_INLINE Vector in_register(Vector vector) {
#ifdef __AVX2__
    __asm__("" : "+v"(vector));
#endif
    return vector;
}

ALWAYS_INLINE float lane_sum(Vector vector) {
    typedef float Quad __attribute__((vector_size(4 * sizeof(float))));
    union {
        Vector whole;
        Quad quads[LANES / 4];
    } parts = {vector};
    Quad sum = parts.quads[0];
    UNROLLED_FOR (int i = 1; i < LANES / 4; i++)
        sum += parts.quads[i];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

ALWAYS_INLINE float cell_sum(const Cell *cell) {
    return lane_sum(cell->vectors[0] + cell->vectors[1]);
}

// Planes `first` .. `first + planes - 1` of a batch, as a list of tiles.
typedef struct {
    Cell *cells;
    size_t plane_step, tile_step;
    int tiles, count;
} Strips;

ALWAYS_INLINE Strips strips_of(const Sets *sets, int first, int planes) {
    return (Strips){plane_of(sets, first), sets->stride / TILE, shape_size(sets->shape),
                    tiles_of(sets), planes * tiles_of(sets)};
}

// A tile's planes are neighbours in the list, so a thread keeps its samples from kernel to kernel.
ALWAYS_INLINE Cell *strip_at(const Strips *strips, int strip) {
    int planes = strips->count / strips->tiles;
    return strips->cells + strip % planes * strips->plane_step + strip / planes * strips->tile_step;
}

ALWAYS_INLINE bool strip_is_first_plane(const Strips *strips, int strip) {
    return strip % (strips->count / strips->tiles) == 0;
}

// Running a plan: the products with its weights, and the gradient of those weights.
#pragma once

#include "kernels/cpu/plan.h"
#include "kernels/cpu/simd/tile.h"

typedef enum { FORWARD, BACKWARD, DIRECTIONS } Direction;

// A block of rows keeps its sums in registers, beside one cell and one weight.
enum { MAX_BLOCK_ROWS = (VECTOR_REGISTERS - TILE_VECTORS - 1) / TILE_VECTORS };

// Calls a kernel with the number of rows as a constant, so that its loops unroll into registers.
#define ROWS_CASE(n, kernel, ...)                                                                  \
    case n:                                                                                        \
        if ((n) <= MAX_BLOCK_ROWS)                                                                 \
            kernel(n, __VA_ARGS__);                                                                \
        break;
// clang-format off
#define WITH_CONSTANT_ROWS(rows, ...)                                                              \
    switch (rows) {                                                                                \
        ROWS_CASE(1, __VA_ARGS__) ROWS_CASE(2, __VA_ARGS__) ROWS_CASE(3, __VA_ARGS__)              \
        ROWS_CASE(4, __VA_ARGS__) ROWS_CASE(5, __VA_ARGS__) ROWS_CASE(6, __VA_ARGS__)              \
        ROWS_CASE(7, __VA_ARGS__) ROWS_CASE(8, __VA_ARGS__) ROWS_CASE(9, __VA_ARGS__)              \
        ROWS_CASE(10, __VA_ARGS__) ROWS_CASE(11, __VA_ARGS__) ROWS_CASE(12, __VA_ARGS__)           \
        ROWS_CASE(13, __VA_ARGS__) ROWS_CASE(14, __VA_ARGS__)                                      \
    }
// clang-format on

// sum + *factor * x, for row `row` of a block. AVX-512 can broadcast a factor inside the
// multiplication, which saves an instruction but loads it again for each vector. Doing that for
// every other row balances the two, which helps most on a core that runs two threads.
ALWAYS_INLINE Vector multiply_add(int row, Vector sum, const float *factor, Vector x) {
#ifdef __AVX512F__
    if (row % 2) {
        __asm__("vfmadd231ps %2%{1to16%}, %1, %0" : "+v"(sum) : "v"(x), "m"(*factor));
        return sum;
    }
#endif
    (void)row;
    return sum + *factor * x;
}

ALWAYS_INLINE Vector where_positive(Vector test, Vector value) {
    __typeof__(test > 0) keep = ~(test <= 0); // a NaN stays
    return (Vector)(keep & (__typeof__(keep))value);
}

// The address `bytes` into a strip, or past its end, into the next one. For prefetching.
ALWAYS_INLINE const char *ahead_in(const Strips *strips, int strip, size_t bytes) {
    size_t size = strips->tile_step * sizeof(Cell);
    if (bytes >= size && strip + 1 < strips->count)
        return (const char *)strip_at(strips, strip + 1) + (bytes - size);
    return (const char *)strip_at(strips, strip) + bytes;
}

// Lays the weights out as [block of rows][column][row], the order in which they are read.
void SIMD(pack_weights)(float *packed, const Plan *plan, const float *weights, bool absolute);

typedef struct {
    const Plan *plan;
    const float *packed;
    Strips in, out;
    const float *bias; // for the first plane; or NULL

    // Fused neurons, or NULL. With `outputs`, which has the layout of `out`, their backward pass.
    const Neurons *neurons;
    const Cell *outputs;
} Product;

void SIMD(run_product)(const Product *product);

typedef struct {
    const Plan *plan; // forward
    Strips in, d_out;
    float *d_weights;   // added to
    const float *signs; // multiply by the signs of these weights; or NULL
    float *scratch;     // weight_gradient_scratch floats
} WeightGradient;

size_t SIMD(weight_gradient_scratch)(const Plan *plan);
void SIMD(add_weight_gradient)(const WeightGradient *gradient);

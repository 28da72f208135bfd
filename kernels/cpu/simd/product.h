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

// sum + *factor * x. AVX-512 can broadcast a factor inside the multiplication, which saves an
// instruction but loads it again for each vector. Doing that for every other row balances the two,
// which helps most on a core that runs two threads.
ALWAYS_INLINE Vector multiply_add(bool broadcast_inside, Vector sum, const float *factor,
                                  Vector x) {
#ifdef __AVX512F__
    if (broadcast_inside) {
        __asm__("vfmadd231ps %2%{1to16%}, %1, %0" : "+v"(sum) : "v"(x), "m"(*factor));
        return sum;
    }
#endif
    (void)broadcast_inside;
    return sum + *factor * x;
}

// The sums of a block of rows, for one cell. They live in registers.
typedef Vector RowSums[MAX_BLOCK_ROWS][TILE_VECTORS];

// Each step of a product prefetches a little of what is needed later, so that memory works while
// the products are computed.
typedef struct {
    const char *address;
    size_t step;
} Prefetcher;

// The factor of row m and step k is first[m * row_step + k * step].
typedef struct {
    const float *first;
    int row_step, step;
} Factors;

// Packed weights are read in order, but faster than the processor fetches them unasked. Beside few
// rows they stay in the cache, and a prefetch would only take the place of a load.
ALWAYS_INLINE void prefetch_weights(int rows, Factors factors) {
    enum { FEW_ROWS = 4, FLOATS_AHEAD = 1024 };
    if (factors.row_step == 1 && rows > FEW_ROWS)
        __builtin_prefetch(factors.first + FLOATS_AHEAD);
}

// The loop of every matrix product: sums[m] += the sum over k < count of factor(m, k) * cells[k],
// in the first `vectors` vectors of each cell. `count` is at least 1.
ALWAYS_INLINE void add_products(int rows, int vectors, RowSums sums, Factors factors,
                                const Cell *cells, int count, Prefetcher *later) {
    const Cell *end = cells + count;
    do {
        __builtin_prefetch(later->address, 0, 2);
        later->address += later->step;
        prefetch_weights(rows, factors);
        UNROLLED_FOR (int m = 0; m < rows; m++)
            UNROLLED_FOR (int v = 0; v < vectors; v++)
                sums[m][v] = multiply_add(vectors == 1 || m % 2, sums[m][v],
                                          factors.first + m * factors.row_step, cells->vectors[v]);
        factors.first += factors.step;
    } while (++cells < end);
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
void SIMD(pack_weights)(float *packed, const ProductPlan *plan, const float *weights,
                        bool absolute);

typedef struct {
    const ProductPlan *plan;
    const float *packed;
    Strips in, out;
    const float *bias; // for the first plane; or NULL

    // Fused neurons, or NULL. With `outputs`, which has the layout of `out`, their backward pass.
    const Neurons *neurons;
    const Cell *outputs;
} Product;

void SIMD(run_product)(const Product *product);

// For use inside a parallel job: signed weights, and one strip with no bias and no neurons.
void SIMD(pack_alone)(float *packed, const ProductPlan *plan, const float *weights);
void SIMD(multiply_alone)(Cell *out, const ProductPlan *plan, const float *packed, const Cell *in,
                          Prefetcher *later);

// What a product does to the sums of one channel.
typedef struct {
    float scale, shift;
    bool relu, gated;
    const Cell *gates, *origin; // backwards, a ReLU is open where gates[cell - origin] is positive
} Finish;

ALWAYS_INLINE Finish neurons_finish(const Product *product, int channel) {
    const Neurons *neurons = product->neurons;
    return (Finish){.scale = neurons->scale[channel],
                    .shift = product->outputs ? 0 : neurons->shift[channel],
                    .relu = neurons->activation == ACTIVATION_RELU,
                    .gated = product->outputs != NULL,
                    .gates = product->outputs,
                    .origin = product->out.cells};
}

// With a convolution's bias.
ALWAYS_INLINE Finish finish_of(const Product *product, int strip, int channel) {
    Finish finish = product->neurons ? neurons_finish(product, channel) : (Finish){.scale = 1};
    if (product->bias && strip_is_first_plane(&product->in, strip))
        finish.shift += finish.scale * product->bias[channel];
    return finish;
}

ALWAYS_INLINE void store_finished(const Finish *finish, Cell *cell, int v, Vector sum) {
    Vector y = sum * finish->scale + finish->shift;
    if (finish->relu)
        y = where_positive(finish->gated ? finish->gates[cell - finish->origin].vectors[v] : y, y);
    cell->vectors[v] = y;
}

typedef struct {
    const ProductPlan *plan; // forward
    Strips in, d_out;
    float *d_weights;   // added to
    const float *signs; // multiply by the signs of these weights; or NULL
} WeightGradient;

Status SIMD(prepare_weight_gradient)(const ProductPlan *plan);
void SIMD(add_weight_gradient)(const WeightGradient *gradient);

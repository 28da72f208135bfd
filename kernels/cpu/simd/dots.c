#include "kernels/cpu/simd/dots.h"

// A block of dot products keeps its sums in registers, beside one vector of each column and one of
// a row. Five rows suit CNN3's 5 and 10 channels.
enum { DOT_ROWS = 5, DOT_COLUMNS = VECTOR_REGISTERS == 32 ? 5 : 2 };

ALWAYS_INLINE void prefetch_on(Prefetcher *prefetcher) {
    __builtin_prefetch(prefetcher->address, 0, 2);
    __builtin_prefetch(prefetcher->address + prefetcher->step / 2, 0, 2);
    prefetcher->address += prefetcher->step;
}

ALWAYS_INLINE void dot_block(int rows, int columns, SpotChunk *chunk, int row, int in,
                             Vector *totals, int row_count) {
    Vector sums[DOT_COLUMNS][DOT_ROWS];
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int m = 0; m < rows; m++)
            sums[k][m] = totals[k * row_count + m];
    Prefetcher later_in = chunk->later_in, later_d_out = chunk->later_d_out;
    for (int item = 0; item < chunk->count; item++) {
        const Cell *x = chunk->in[item] + in, *d = chunk->d_out[item] + row;
        prefetch_on(&later_in);
        prefetch_on(&later_d_out);
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            UNROLLED_FOR (int m = 0; m < rows; m++) {
                Vector d_row = in_register(d[m].vectors[v]);
                UNROLLED_FOR (int k = 0; k < columns; k++)
                    sums[k][m] += x[k].vectors[v] * d_row;
            }
    }
    chunk->later_in = later_in;
    chunk->later_d_out = later_d_out;
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int m = 0; m < rows; m++)
            totals[k * row_count + m] = sums[k][m];
}

ALWAYS_INLINE void dot_run(int rows, SpotChunk *chunk, Run run, int row, Vector *totals,
                           int row_count) {
    if (rows > DOT_ROWS)
        return;
    for (int k = 0; k < run.length;) {
        int columns = least(DOT_COLUMNS, run.length - k), in = run.in + k;
        Vector *at = totals + (size_t)(run.column + k) * row_count + row;
        UNROLLED_FOR (int constant = 1; constant <= DOT_COLUMNS; constant++)
            if (constant == columns)
                dot_block(rows, constant, chunk, row, in, at, row_count);
        k += columns;
    }
}

void SIMD(add_dots)(Vector *totals, const ProductPlan *plan, SpotChunk *chunk) {
    int row_count = plan->row_count, blocks = blocks_of(row_count, DOT_ROWS);
    for (int b = 0; b < blocks; b++) {
        int row = block_start(row_count, blocks, b);
        int rows = block_start(row_count, blocks, b + 1) - row;
        for (const Run *run = chunk->runs; run < chunk->runs_end; run++)
            WITH_CONSTANT_ROWS(rows, dot_run, chunk, *run, row, totals, row_count)
    }
}

int SIMD(dot_blocks)(const ProductPlan *plan) {
    return blocks_of(plan->row_count, DOT_ROWS) * blocks_of(plan->column_count, DOT_COLUMNS);
}

void SIMD(add_dots_of_spots)(Vector *totals, const ProductPlan *plan, SpotChunk *chunk,
                             const Cell *in, const Cell *d_out) {
    const Spot *spot = plan->spots, *end = spot + plan->spot_count;
    while (spot < end) {
        chunk->count = 0;
        while (spot < end && chunk_add(chunk, DOT_ITEMS, plan, spot, in, d_out))
            spot++;
        SIMD(add_dots)(totals, plan, chunk);
    }
}

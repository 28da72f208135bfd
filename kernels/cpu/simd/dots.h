// A weight gradient as dot products: whole vectors are multiplied, and each weight has a vector of
// sums whose lanes are added up at the very end.
#pragma once

#include "kernels/cpu/simd/product.h"

enum { DOT_ITEMS = 20 }; // so many items' cells stay in the level-1 cache

// An item is one spot of one strip. A chunk is a few items that have the same runs.
typedef struct {
    const Cell *in[DOT_ITEMS], *d_out[DOT_ITEMS];
    int count;
    const Run *runs, *runs_end;
    Prefetcher later_in, later_d_out; // dot products only; two cache lines an item and block
} SpotChunk;

// `totals` is [column][row]. The chunk's prefetchers take a step for each item and block.
void SIMD(add_dots)(Vector *totals, const ProductPlan *plan, SpotChunk *chunk);
int SIMD(dot_blocks)(const ProductPlan *plan);

// For every spot of one strip. Of `chunk`, only the prefetchers are given.
void SIMD(add_dots_of_spots)(Vector *totals, const ProductPlan *plan, SpotChunk *chunk,
                             const Cell *in, const Cell *d_out);

// Fails, adding nothing, if the chunk has `limit` items or other runs than the spot.
ALWAYS_INLINE bool chunk_add(SpotChunk *chunk, int limit, const ProductPlan *plan, const Spot *spot,
                             const Cell *in, const Cell *d_out) {
    const Run *runs = plan->runs + spot->first_run, *runs_end = runs + spot->run_count;
    bool other_runs = chunk->count > 0 && (runs != chunk->runs || runs_end != chunk->runs_end);
    if (other_runs || chunk->count == limit)
        return false;
    chunk->runs = runs;
    chunk->runs_end = runs_end;
    chunk->in[chunk->count] = in + spot->in;
    chunk->d_out[chunk->count++] = d_out + spot->out;
    return true;
}

#include "kernels/cpu/simd/sparse.h"

enum { CHAINS = 4 }; // independent sums, which hide the latency of an addition

typedef struct {
    const SparseMap *map;
    Shape out;
    const float *weights;
    const Product *product;
} Job;

ALWAYS_INLINE void add_term(Cell *sum, const Job *job, const Cell *in, int k) {
    float weight = job->weights[job->map->terms[k]];
    UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
        sum->vectors[v] += weight * in[job->map->columns[k]].vectors[v];
}

ALWAYS_INLINE Cell row_sum(const Job *job, const Cell *in, int row) {
    Cell sums[CHAINS] = {0};
    int k = job->map->starts[row], end = job->map->starts[row + 1];
    for (; k + CHAINS <= end; k += CHAINS)
        UNROLLED_FOR (int chain = 0; chain < CHAINS; chain++)
            add_term(&sums[chain], job, in, k + chain);
    for (; k < end; k++)
        add_term(&sums[0], job, in, k);
    UNROLLED_FOR (int chain = 1; chain < CHAINS; chain++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            sums[0].vectors[v] += sums[chain].vectors[v];
    return sums[0];
}

static void strip_job(const void *context, size_t strip, Worker worker) {
    (void)worker;
    const Job *job = context;
    const Product *product = job->product;
    const Cell *in = strip_at(&product->in, (int)strip);
    Cell *out = strip_at(&product->out, (int)strip);
    int positions = job->out.height * job->out.width;
    for (int p = 0, row = 0; p < positions; p++)
        for (int c = 0; c < job->out.channels; c++, row++) {
            Finish finish = product->neurons ? neurons_finish(product, c) : (Finish){.scale = 1};
            float bias = product->bias ? product->bias[c * positions + p] : 0;
            Cell sum = row_sum(job, in, row);
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                store_finished(&finish, out + row, v, sum.vectors[v] + bias);
        }
}

void SIMD(sparse_product)(const SparseMap *map, Shape out, const float *weights,
                          const Product *product) {
    each_in_parallel(strip_job, &(Job){map, out, weights, product}, product->in.count);
}

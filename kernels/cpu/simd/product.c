#include "kernels/cpu/simd/product.h"

// So many bytes of weights stay in the level-2 cache while the samples stream past them.
enum { CACHED_WEIGHT_BYTES = 420 << 10 };

// Enough that a thread which is done early finds some left to help with.
enum { ITEMS_OF_A_THREAD = 16 };

// Several blocks take turns at so many spots, while their input is still in the level-1 cache. A
// single block stops only to aim its prefetching anew.
enum { SPOTS_OF_A_TURN = 2, SPOTS_OF_A_LONE_TURN = 8 };

static int row_blocks(const ProductPlan *plan) {
    return blocks_of(plan->row_count, MAX_BLOCK_ROWS);
}

typedef struct {
    float *packed;
    const ProductPlan *plan;
    const float *weights;
    bool absolute;
} Packing;

ALWAYS_INLINE void pack_block(int rows, const Packing *job, int first_row, Share columns) {
    const ProductPlan *plan = job->plan;
    float *to = job->packed + (size_t)first_row * plan->column_count + columns.first * rows;
    float *first = to;
    const float *from[MAX_BLOCK_ROWS];
    UNROLLED_FOR (int m = 0; m < rows; m++)
        from[m] = job->weights + plan->rows[first_row + m].weight;
    for (size_t k = columns.first; k < columns.end; k++, to += rows) {
        int column = plan->columns[k];
        UNROLLED_FOR (int m = 0; m < rows; m++)
            to[m] = from[m][column];
    }
    if (job->absolute) {
#pragma omp simd
        for (float *weight = first; weight < to; weight++)
            *weight = fabsf(*weight);
    }
}

static void pack_job(const void *context, Worker worker) {
    const Packing *job = context;
    int count = job->plan->row_count, blocks = row_blocks(job->plan);
    Share share = share_of(blocks, worker), columns = {0, job->plan->column_count};
    for (int block = (int)share.first; block < (int)share.end; block++) {
        int first = block_start(count, blocks, block);
        WITH_CONSTANT_ROWS(block_start(count, blocks, block + 1) - first, pack_block, job, first,
                           columns)
    }
}

void SIMD(pack_weights)(float *packed, const ProductPlan *plan, const float *weights,
                        bool absolute) {
    in_parallel(pack_job, &(Packing){packed, plan, weights, absolute});
}

void SIMD(pack_alone)(float *packed, const ProductPlan *plan, const float *weights) {
    pack_job(&(Packing){packed, plan, weights, false}, (Worker){0, 1});
}

// One block of rows, at consecutive spots of one strip.
typedef struct {
    const Product *product;
    const PlanRow *rows;
    const float *weights, *bias;
    const Cell *in;
    Cell *out;
    const Spot *spots, *spots_end;
    Prefetcher later_in;
} RowBlock;

ALWAYS_INLINE void store_sums(int rows, const RowBlock *block, Cell *out, RowSums sums) {
    const PlanRow *row_list = block->rows;
    if (!block->product->neurons) {
        UNROLLED_FOR (int m = 0; m < rows; m++) {
            Cell *cell = out + row_list[m].out;
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                cell->vectors[v] = sums[m][v];
        }
        return;
    }
    Product product = *block->product;
    Neurons neurons = *product.neurons; // copies, which no store can change
    product.neurons = &neurons;
    UNROLLED_FOR (int m = 0; m < rows; m++) {
        PlanRow row = row_list[m];
        Finish finish = neurons_finish(&product, row.channel);
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            store_finished(&finish, out + row.out, v, sums[m][v]);
    }
}

ALWAYS_INLINE void multiply(int rows, RowBlock *block) {
    const Run *all_runs = block->product->plan->runs;
    Prefetcher later_in = block->later_in;
    for (const Spot *spot = block->spots; spot < block->spots_end; spot++) {
        RowSums sums;
        UNROLLED_FOR (int m = 0; m < rows; m++)
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                sums[m][v] = (Vector){0} + (block->bias ? block->bias[block->rows[m].bias] : 0);

        const Run *run = all_runs + spot->first_run, *runs_end = run + spot->run_count;
        for (; run < runs_end; run++) {
            Factors weights = {block->weights + (size_t)run->column * rows, 1, rows};
            add_products(rows, TILE_VECTORS, sums, weights, block->in + spot->in + run->in,
                         run->length, &later_in);
        }
        store_sums(rows, block, block->out + spot->out, sums);
    }
    block->later_in = later_in;
}

static void multiply_block(int rows, RowBlock *block) {
    WITH_CONSTANT_ROWS(rows, multiply, block)
}

static void multiply_blocks(RowBlock *block, int first_block, int end_block) {
    const ProductPlan *plan = block->product->plan;
    int blocks = row_blocks(plan);
    for (int b = first_block; b < end_block; b++) {
        int first_row = block_start(plan->row_count, blocks, b);
        block->rows = plan->rows + first_row;
        block->weights = block->product->packed + (size_t)first_row * plan->column_count;
        multiply_block(block_start(plan->row_count, blocks, b + 1) - first_row, block);
    }
}

void SIMD(multiply_alone)(Cell *out, const ProductPlan *plan, const float *packed, const Cell *in,
                          Prefetcher *later) {
    RowBlock block = {.product = &(Product){.plan = plan, .packed = packed},
                      .in = in,
                      .out = out,
                      .spots = plan->spots,
                      .spots_end = plan->spots + plan->spot_count,
                      .later_in = *later};
    multiply_blocks(&block, 0, row_blocks(plan));
    *later = block.later_in;
}

typedef struct {
    const Product *product;
    int blocks, groups;  // a group of blocks has weights that fit in the cache
    int parts;           // of a strip's spots
    size_t steps;        // multiplication steps of one block in one strip
    size_t window_bytes; // the largest stretch of input that one spot reads
} Schedule;

static void run_strip(const Schedule *schedule, int group, int strip, Share spots) {
    const Product *product = schedule->product;
    const ProductPlan *plan = product->plan;
    int first_block = block_start(schedule->blocks, schedule->groups, group);
    int end_block = block_start(schedule->blocks, schedule->groups, group + 1);
    size_t strip_bytes = product->in.tile_step * sizeof(Cell);
    size_t steps = schedule->steps * (end_block - first_block);
    RowBlock block = {.product = product,
                      .bias = strip_is_first_plane(&product->in, strip) ? product->bias : NULL,
                      .in = strip_at(&product->in, strip),
                      .out = strip_at(&product->out, strip),
                      .later_in.step = (strip_bytes + steps) / (steps + 1)};

    size_t turn = end_block - first_block == 1 ? SPOTS_OF_A_LONE_TURN : SPOTS_OF_A_TURN;
    for (size_t s = spots.first; s < spots.end; s += turn) {
        size_t ahead = strip_bytes * s / plan->spot_count + schedule->window_bytes;
        block.later_in.address = ahead_in(&product->in, strip, ahead);
        block.spots = plan->spots + s;
        block.spots_end = plan->spots + (s + turn < spots.end ? s + turn : spots.end);
        multiply_blocks(&block, first_block, end_block);
    }
}

// The work is the list [group][strip][part].
static void product_job(const void *context, size_t item, Worker worker) {
    (void)worker;
    const Schedule *schedule = context;
    int line = (int)(item / schedule->parts), strips = schedule->product->in.count;
    Worker part = {(int)(item % schedule->parts), schedule->parts};
    run_strip(schedule, line / strips, line % strips,
              share_of(schedule->product->plan->spot_count, part));
}

void SIMD(run_product)(const Product *product) {
    const ProductPlan *plan = product->plan;
    size_t weight_bytes = (size_t)plan->row_count * plan->column_count * sizeof(float);
    int for_cache = (int)(weight_bytes / CACHED_WEIGHT_BYTES) + 1;
    int for_threads = plan->spot_count == 1 ? blocks_of(threads_count(), product->in.count) : 1;
    Schedule schedule = {.product = product,
                         .blocks = row_blocks(plan),
                         .steps = plan->steps,
                         .window_bytes = plan->window * sizeof(Cell)};
    schedule.groups = least(schedule.blocks, for_cache > for_threads ? for_cache : for_threads);
    int lines = schedule.groups * product->in.count;
    schedule.parts = least(plan->spot_count, blocks_of(ITEMS_OF_A_THREAD * threads_count(), lines));
    each_in_parallel(product_job, &schedule, (size_t)lines * schedule.parts);
}

// d_weights[row][column] = sum over samples and spots of d_out[row] * in[column].
//
// The sum runs along the vectors, which suits them badly. A small layer multiplies whole vectors
// and adds up their lanes at the very end. A large one transposes d_out, so that vectors run
// across rows.
#include "kernels/cpu/simd/product.h"
#include "kernels/cpu/simd/transpose.h"

#include <string.h>

enum {
    DOT_SIDE = VECTOR_REGISTERS == 32 ? 5 : 3, // rows, and columns, of a block of dot products
    DOT_ITEMS = 20,                            // so many items' cells stay in the level-1 cache,
    TRANSPOSED_ITEMS = 128 / TILE,             // and so many once transposed
    COLUMNS_OF_A_PART = 256
};

// Runs through what the next chunk needs, two cache lines for each item of each block.
typedef struct {
    const char *address;
    size_t step;
} Prefetcher;

// An item is one spot of one strip. A chunk is a few items that have the same runs.
typedef struct {
    const Cell *in[DOT_ITEMS], *d_out[DOT_ITEMS];
    int count;
    const Run *runs, *runs_end;
    Prefetcher later_in, later_d_out; // dot products only
} Chunk;

// Threads divide the items into slices, each with sums of its own, and a dense layer's columns
// into parts. A slice's sums are [panel][column][vectors]: for dot products one panel with a
// vector for each row, or else a panel of one cell for every TILE rows.
typedef struct {
    const WeightGradient *gradient;
    bool dots;
    int slices, parts;
    int panels, column_vectors;
} Division;

static Division divide(const Plan *plan) {
    bool dense = plan->spot_count == 1;
    size_t weights = (size_t)plan->row_count * plan->column_count;
    Division division = {
        .dots = !dense && weights <= 4096 && (plan->row_count < LANES || plan->column_count <= 32),
        .parts =
            dense ? least(threads_count(), blocks_of(plan->column_count, COLUMNS_OF_A_PART)) : 1};
    division.slices = threads_count() / division.parts;
    division.panels = division.dots ? 1 : blocks_of(plan->row_count, TILE);
    division.column_vectors = division.dots ? plan->row_count : TILE_VECTORS;
    return division;
}

size_t SIMD(weight_gradient_scratch)(const Plan *plan) {
    Division division = divide(plan);
    return (size_t)division.slices * division.panels * plan->column_count *
           division.column_vectors * LANES;
}

ALWAYS_INLINE void prefetch_on(Prefetcher *prefetcher) {
    __builtin_prefetch(prefetcher->address, 0, 2);
    __builtin_prefetch(prefetcher->address + prefetcher->step / 2, 0, 2);
    prefetcher->address += prefetcher->step;
}

ALWAYS_INLINE void dot_block(int rows, int columns, Chunk *chunk, int row, int in, Vector *totals,
                             int row_count) {
    Vector sums[DOT_SIDE][DOT_SIDE];
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int m = 0; m < rows; m++)
            sums[k][m] = totals[k * row_count + m];
    Prefetcher later_in = chunk->later_in, later_d_out = chunk->later_d_out;
    for (int item = 0; item < chunk->count; item++) {
        const Cell *x = chunk->in[item] + in, *d = chunk->d_out[item] + row;
        prefetch_on(&later_in);
        prefetch_on(&later_d_out);
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            UNROLLED_FOR (int k = 0; k < columns; k++)
                UNROLLED_FOR (int m = 0; m < rows; m++)
                    sums[k][m] += x[k].vectors[v] * d[m].vectors[v];
    }
    chunk->later_in = later_in;
    chunk->later_d_out = later_d_out;
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int m = 0; m < rows; m++)
            totals[k * row_count + m] = sums[k][m];
}

ALWAYS_INLINE void dot_run(int rows, Chunk *chunk, Run run, int row, Vector *totals,
                           int row_count) {
    if (rows > DOT_SIDE)
        return;
    for (int k = 0; k < run.length;) {
        int columns = least(DOT_SIDE, run.length - k), in = run.in + k;
        Vector *at = totals + (size_t)(run.column + k) * row_count + row;
        UNROLLED_FOR (int constant = 1; constant <= DOT_SIDE; constant++)
            if (constant == columns)
                dot_block(rows, constant, chunk, row, in, at, row_count);
        k += columns;
    }
}

static void add_dots(Chunk *chunk, Vector *totals, int row_count) {
    int blocks = blocks_of(row_count, DOT_SIDE);
    for (int b = 0; b < blocks; b++) {
        int row = block_start(row_count, blocks, b);
        int rows = block_start(row_count, blocks, b + 1) - row;
        for (const Run *run = chunk->runs; run < chunk->runs_end; run++)
            WITH_CONSTANT_ROWS(rows, dot_run, chunk, *run, row, totals, row_count)
    }
}

ALWAYS_INLINE void outer_block(int columns, int vectors, const Chunk *chunk, int in,
                               const Cell *transposed, Cell *totals) {
    Vector sums[MAX_BLOCK_ROWS][TILE_VECTORS];
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int v = 0; v < vectors; v++)
            sums[k][v] = totals[k].vectors[v];
    for (int k = 0; k < columns * TILE_VECTORS; k++)
        __builtin_prefetch((Vector *)(totals + columns) + k, 1, 2);
    for (int item = 0; item < chunk->count; item++) {
        const float *x = chunk->in[item][in].lanes;
        const float *next = x + columns * TILE; // what the next block reads
        for (const float *end = x + TILE; x < end; x++, transposed++, next += columns) {
            __builtin_prefetch(next, 0, 3);
            UNROLLED_FOR (int k = 0; k < columns; k++)
                UNROLLED_FOR (int v = 0; v < vectors; v++)
                    sums[k][v] = multiply_add(vectors == 1 ? 1 : k, sums[k][v], x + k * TILE,
                                              transposed->vectors[v]);
        }
    }
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int v = 0; v < vectors; v++)
            totals[k].vectors[v] = sums[k][v];
}

static void outer_run(const Chunk *chunk, Run run, const Cell *transposed, int rows, Cell *totals) {
    int blocks = blocks_of(run.length, MAX_BLOCK_ROWS);
    for (int b = 0, k = 0; b < blocks; b++) {
        int columns = (run.length - k) / (blocks - b);
        Cell *at = totals + run.column + k;
        if (rows > LANES)
            WITH_CONSTANT_ROWS(columns, outer_block, TILE_VECTORS, chunk, run.in + k, transposed,
                               at)
        else
            WITH_CONSTANT_ROWS(columns, outer_block, 1, chunk, run.in + k, transposed, at)
        k += columns;
    }
}

static void add_outer_products(const Chunk *chunk, Cell *totals, const Plan *plan, Share columns) {
    Cell transposed[TRANSPOSED_ITEMS * TILE];
    for (int row = 0; row < plan->row_count; row += TILE, totals += plan->column_count) {
        int rows = least(TILE, plan->row_count - row);
        for (int item = 0; item < chunk->count; item++)
            transpose_rows(transposed + item * TILE, chunk->d_out[item] + row, rows);
        for (const Run *run = chunk->runs; run < chunk->runs_end; run++) {
            int skip = (int)columns.first > run->column ? (int)columns.first - run->column : 0;
            int length = least(run->length, (int)columns.end - run->column) - skip;
            if (length > 0)
                outer_run(chunk, (Run){run->column + skip, run->in + skip, length}, transposed,
                          rows, totals);
        }
    }
}

// Takes items from the front of `items`. They count [strip][spot] where spots share their runs,
// and else [spot][strip], which keeps chunks full.
static Chunk take_chunk(const WeightGradient *gradient, Share *items, int limit) {
    const Plan *plan = gradient->plan;
    bool by_spot = plan->run_count >= plan->spot_count;
    unsigned inner = by_spot ? gradient->in.count : plan->spot_count;
    unsigned line = items->first / inner, place = items->first % inner;
    Chunk chunk = {.count = 0};
    for (; chunk.count < limit && items->first < items->end; items->first++, chunk.count++) {
        const Spot *spot = &plan->spots[by_spot ? line : place];
        const Run *runs = plan->runs + spot->first_run;
        if (chunk.count && (runs != chunk.runs || runs + spot->run_count != chunk.runs_end))
            break;
        int strip = (int)(by_spot ? place : line);
        chunk.runs = runs;
        chunk.runs_end = runs + spot->run_count;
        chunk.in[chunk.count] = strip_at(&gradient->in, strip) + spot->in;
        chunk.d_out[chunk.count] = strip_at(&gradient->d_out, strip) + spot->out;
        if (++place == inner)
            place = 0, line++;
    }
    return chunk;
}

// For a chunk that starts at `item`, counted [strip][spot].
static Prefetcher prefetcher_for(const Plan *plan, const Strips *strips, size_t item,
                                 size_t window) {
    size_t spot_bytes = strips->tile_step * sizeof(Cell) / plan->spot_count;
    size_t ahead = (item % plan->spot_count + DOT_ITEMS) * spot_bytes + window * sizeof(Cell);
    int blocks = blocks_of(plan->row_count, DOT_SIDE) * blocks_of(plan->column_count, DOT_SIDE);
    return (Prefetcher){ahead_in(strips, (int)(item / plan->spot_count), ahead),
                        spot_bytes / blocks + 1};
}

static Vector *column_sums(const Division *division, int slice, int panel, size_t column) {
    size_t columns = division->gradient->plan->column_count;
    return (Vector *)division->gradient->scratch +
           ((slice * division->panels + panel) * columns + column) * division->column_vectors;
}

static void sum_job(const void *context, Worker worker) {
    const Division *division = context;
    const WeightGradient *gradient = division->gradient;
    const Plan *plan = gradient->plan;
    int slice = worker.index / division->parts;
    if (slice >= division->slices)
        return;
    Share columns =
        share_of(plan->column_count, (Worker){worker.index % division->parts, division->parts});
    Share items =
        share_of((size_t)gradient->in.count * plan->spot_count, (Worker){slice, division->slices});
    for (int panel = 0; panel < division->panels; panel++)
        memset(column_sums(division, slice, panel, columns.first), 0,
               (columns.end - columns.first) * division->column_vectors * sizeof(Vector));
    Vector *totals = column_sums(division, slice, 0, 0);
    while (items.first < items.end) {
        size_t item = items.first;
        Chunk chunk = take_chunk(gradient, &items, division->dots ? DOT_ITEMS : TRANSPOSED_ITEMS);
        if (division->dots) {
            chunk.later_in = prefetcher_for(plan, &gradient->in, item, plan->window);
            chunk.later_d_out = prefetcher_for(plan, &gradient->d_out, item, 0);
            add_dots(&chunk, totals, plan->row_count);
        } else {
            add_outer_products(&chunk, (Cell *)totals, plan, columns);
        }
    }
}

// The total of rows `row` .. `row` + LANES - 1 in one column.
ALWAYS_INLINE Vector column_total(const Division *division, int column, int row) {
    Vector total = {0};
    int rows = least(LANES, division->gradient->plan->row_count - row);
    for (int slice = 0; slice < division->slices; slice++) {
        const Vector *sums = column_sums(division, slice, division->dots ? 0 : row / TILE, column);
        if (!division->dots)
            total += sums[row % TILE / LANES];
        for (int m = 0; division->dots && m < rows; m++)
            total[m] += lane_sum(sums[row + m]);
    }
    return total;
}

// Adds a square of totals to the weights `first` ... of the rows `row` ...
static void deliver_square(const Division *division, int row, int first) {
    const WeightGradient *gradient = division->gradient;
    const Plan *plan = gradient->plan;
    int width = least(LANES, plan->column_count - first);
    Vector square[LANES];
    for (int j = 0; j < LANES; j++)
        square[j] = column_total(division, plan->column_of[first + least(j, width - 1)], row);
    transpose(square);
    for (int m = 0; m < least(LANES, plan->row_count - row); m++) {
        size_t w = (size_t)plan->rows[row + m].weight + first;
        const float *totals = (const float *)&square[m], *signs = gradient->signs;
        float *d_weights = gradient->d_weights;
        INDEPENDENT_FOR (int j = 0; j < width; j++)
            d_weights[w + j] += signs ? real_sign(signs[w + j]) * totals[j] : totals[j];
    }
}

static void deliver_job(const void *context, Worker worker) {
    const Division *division = context;
    int across = blocks_of(division->gradient->plan->column_count, LANES);
    int down = blocks_of(division->gradient->plan->row_count, LANES);
    Share squares = share_of((size_t)across * down, worker);
    for (int i = (int)squares.first; i < (int)squares.end; i++)
        deliver_square(division, i / across * LANES, i % across * LANES);
}

void SIMD(add_weight_gradient)(const WeightGradient *gradient) {
    Division division = divide(gradient->plan);
    division.gradient = gradient;
    in_parallel(sum_job, &division);
    in_parallel(deliver_job, &division);
}

// d_weights[row][column] = sum over samples and spots of d_out[row] * in[column].
//
// The sum runs along the vectors, which suits them badly. A small layer takes dot products. A large
// one transposes d_out, so that vectors run across rows.
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/simd/dots.h"
#include "kernels/cpu/simd/transpose.h"

#include <string.h>

enum { TRANSPOSED_ITEMS = 128 / TILE }; // so many stay in the level-1 cache once transposed

// Each thread that shares a dense layer transposes d_out for itself. So many columns repay that.
enum { COLUMNS_OF_A_PART = 256 };

// Threads divide the items into slices, each with sums of its own, and a dense layer's columns
// into parts. A slice's sums are [panel][column][vectors]: for dot products one panel with a
// vector for each row, or else a panel of one cell for every TILE rows.
typedef struct {
    const WeightGradient *gradient;
    bool dots;
    int slices, parts;
    int panels, column_vectors;
} Division;

static bool is_dense(const ProductPlan *plan) {
    return plan->spot_count == 1;
}

// Dot products need a vector of sums for each weight, which must stay in the cache. They win where
// transposed rows would leave lanes empty, or where few columns share the cost of transposing.
static bool suits_dot_products(const ProductPlan *plan) {
    enum { MOST_WEIGHTS = 4096, FEW_COLUMNS = 32 };
    bool sums_fit = (size_t)plan->row_count * plan->column_count <= MOST_WEIGHTS;
    bool leaves_lanes_empty = plan->row_count < TILE && plan->row_count != LANES;
    return !is_dense(plan) && sums_fit && (leaves_lanes_empty || plan->column_count <= FEW_COLUMNS);
}

static Division divide(const ProductPlan *plan) {
    int most_parts = is_dense(plan) ? blocks_of(plan->column_count, COLUMNS_OF_A_PART) : 1;
    Division division = {.dots = suits_dot_products(plan),
                         .parts = least(threads_count(), most_parts)};
    division.slices = threads_count() / division.parts;
    division.panels = division.dots ? 1 : blocks_of(plan->row_count, TILE);
    division.column_vectors = division.dots ? plan->row_count : TILE_VECTORS;
    return division;
}

Status SIMD(prepare_weight_gradient)(const ProductPlan *plan) {
    Division division = divide(plan);
    size_t columns = (size_t)division.slices * division.panels * plan->column_count;
    return cpu_reserve_totals(columns * division.column_vectors * sizeof(Vector));
}

ALWAYS_INLINE void outer_block(int columns, int vectors, const SpotChunk *chunk, int in,
                               const Cell *transposed, Cell *totals) {
    RowSums sums;
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int v = 0; v < vectors; v++)
            sums[k][v] = totals[k].vectors[v];
    for (int k = 0; k < columns * TILE_VECTORS; k++)
        __builtin_prefetch((Vector *)(totals + columns) + k, 1, 2);
    for (int item = 0; item < chunk->count; item++) {
        const Cell *x = chunk->in[item] + in;
        Prefetcher next_block = {(const char *)(x + columns), columns * sizeof(float)};
        add_products(columns, vectors, sums, (Factors){(const float *)x, TILE, 1},
                     transposed + item * TILE, TILE, &next_block);
    }
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int v = 0; v < vectors; v++)
            totals[k].vectors[v] = sums[k][v];
}

static void outer_run(const SpotChunk *chunk, Run run, const Cell *transposed, int rows,
                      Cell *totals) {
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

static void add_outer_products(const SpotChunk *chunk, Cell *totals, const ProductPlan *plan,
                               Share columns) {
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
static SpotChunk take_chunk(const WeightGradient *gradient, Share *items, int limit) {
    const ProductPlan *plan = gradient->plan;
    bool by_spot = plan->run_count >= plan->spot_count;
    unsigned inner = by_spot ? gradient->in.count : plan->spot_count;
    unsigned line = items->first / inner, place = items->first % inner;
    SpotChunk chunk = {.count = 0};
    for (; items->first < items->end; items->first++) {
        int strip = (int)(by_spot ? place : line);
        if (!chunk_add(&chunk, limit, plan, &plan->spots[by_spot ? line : place],
                       strip_at(&gradient->in, strip), strip_at(&gradient->d_out, strip)))
            break;
        if (++place == inner)
            place = 0, line++;
    }
    return chunk;
}

// For a chunk that starts at `item`, counted [strip][spot].
static Prefetcher prefetcher_for(const ProductPlan *plan, const Strips *strips, size_t item,
                                 size_t window) {
    size_t spot_bytes = strips->tile_step * sizeof(Cell) / plan->spot_count;
    size_t ahead = (item % plan->spot_count + DOT_ITEMS) * spot_bytes + window * sizeof(Cell);
    return (Prefetcher){ahead_in(strips, (int)(item / plan->spot_count), ahead),
                        spot_bytes / SIMD(dot_blocks)(plan) + 1};
}

static Vector *column_sums(const Division *division, int slice, int panel, size_t column) {
    size_t columns = division->gradient->plan->column_count;
    return (Vector *)cpu_totals() +
           ((slice * division->panels + panel) * columns + column) * division->column_vectors;
}

static void sum_job(const void *context, Worker worker) {
    const Division *division = context;
    const WeightGradient *gradient = division->gradient;
    const ProductPlan *plan = gradient->plan;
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
        SpotChunk chunk =
            take_chunk(gradient, &items, division->dots ? DOT_ITEMS : TRANSPOSED_ITEMS);
        if (division->dots) {
            chunk.later_in = prefetcher_for(plan, &gradient->in, item, plan->window);
            chunk.later_d_out = prefetcher_for(plan, &gradient->d_out, item, 0);
            SIMD(add_dots)(totals, plan, &chunk);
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
    const ProductPlan *plan = gradient->plan;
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

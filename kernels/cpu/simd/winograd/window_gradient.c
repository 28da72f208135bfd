// The gradient of the weights' spectrum is, for each component, the sum over windows and samples of
// evaluate(d_out) x spread(in). d_out is transposed first, so that vectors run across rows.
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/simd/transpose.h"
#include "kernels/cpu/simd/winograd/window.h"

#include <string.h>

typedef struct {
    const Winograd *winograd;
    const Course *course;
    const WeightGradient *gradient;
    int slices;
} Job;

ALWAYS_INLINE void evaluate_in_place(int terms, Vector *spectrum, size_t step) {
    for (int v = 0; v < TILE * TILE_VECTORS; v++) {
        Vector square[COMPONENTS] = {0};
        UNROLLED_FOR (int i = 0; i < COMPONENTS; i++)
            if (i / POINTS < terms && i % POINTS < terms)
                square[i] = spectrum[i * step + v];
        transform_square(EVALUATE, terms, square);
        UNROLLED_FOR (int i = 0; i < COMPONENTS; i++)
            spectrum[i * step + v] = square[i];
    }
}

// The spectrum [component][sample] of d_out's rows `row` .. `row` + TILE - 1.
static void evaluate_panel(Cell *spectrum, const Course *course, const WinogradWindow *window,
                           int row) {
    size_t step = spectrum_step(TILE);
    int rows = least(TILE, course->rows - row);
    for (int y = 0; y < course->outputs; y++)
        for (int x = 0; x < course->outputs; x++) {
            Cell *to = spectrum + (y * POINTS + x) * step;
            const Cell *d_out = window->out[0][y][x];
            if (!d_out || rows < TILE)
                memset(to, 0, TILE * sizeof(Cell));
            if (d_out)
                transpose_rows(to, d_out + row, rows);
        }
    if (course->outputs == 2)
        evaluate_in_place(2, (Vector *)spectrum, step * TILE_VECTORS);
    else
        evaluate_in_place(3, (Vector *)spectrum, step * TILE_VECTORS);
}

ALWAYS_INLINE void add_to_columns(int columns, Cell *totals, const Cell *in, const Cell *d_out,
                                  Lookahead *lookahead) {
    RowSums sums;
    sum_products(columns, sums, (Factors){(const float *)in, TILE, 1}, d_out, TILE, lookahead);
    UNROLLED_FOR (int k = 0; k < columns; k++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            totals[k].vectors[v] += sums[k][v];
}

static void add_component(Cell *totals, const Cell *in, const Cell *d_out, int columns,
                          Lookahead *lookahead) {
    int blocks = blocks_of(columns, MAX_BLOCK_ROWS);
    for (int b = 0, first = 0, end = 0; b < blocks; b++, first = end) {
        end = block_start(columns, blocks, b + 1);
        WITH_CONSTANT_ROWS(end - first, add_to_columns, totals + first, in + first, d_out,
                           lookahead)
    }
}

static void add_window(const Job *job, Cell *totals, Cell *scratch, size_t item) {
    const Course *course = job->course;
    const WeightGradient *gradient = job->gradient;
    size_t in_step = spectrum_step(course->columns), out_step = spectrum_step(TILE);
    Cell *in = scratch, *d_out = scratch + COMPONENTS * in_step;
    WinogradWindow window;
    Lookahead lookahead;
    SIMD(locate_window)(&window, course, &gradient->in, &gradient->d_out, item);
    SIMD(look_ahead)(&lookahead, course, &gradient->in, &gradient->d_out, item + 1);

    SIMD(spread_window)(in, job->winograd, course, &window);
    for (int row = 0; row < course->rows; row += TILE) {
        evaluate_panel(d_out, course, &window, row);
        for (int i = 0; i < COMPONENTS; i++, totals += course->columns)
            if (window.live[i])
                add_component(totals, in + i * in_step, d_out + i * out_step, course->columns,
                              &lookahead);
    }
}

static void slice_job(const void *context, size_t slice, Worker worker) {
    const Job *job = context;
    const Winograd *winograd = job->winograd;
    Cell *totals = (Cell *)cpu_totals() + slice * cells_of_a_slice(job->course);
    memset(totals, 0, cells_of_a_slice(job->course) * sizeof(Cell));
    Share items = share_of((size_t)job->gradient->in.count * job->course->windows,
                           (Worker){(int)slice, job->slices});
    for (size_t item = items.first; item < items.end; item++)
        add_window(job, totals, winograd->scratch + worker.index * winograd->scratch_cells, item);
}

// An item is LANES rows of one column.
static void deliver_job(const void *context, size_t item, Worker worker) {
    (void)worker;
    const Job *job = context;
    const Course *course = job->course;
    const Geometry *g = &job->winograd->geometry;
    int row = (int)(item / course->columns) * LANES, column = (int)(item % course->columns);
    const Cell *totals =
        (Cell *)cpu_totals() + (size_t)(row / TILE) * COMPONENTS * course->columns + column;
    Vector square[COMPONENTS] = {0};
    for (int slice = 0; slice < job->slices; slice++, totals += cells_of_a_slice(course))
        for (int i = 0; i < COMPONENTS; i++)
            square[i] += HALVES[i / POINTS] * HALVES[i % POINTS] *
                         totals[(size_t)i * course->columns].vectors[row % TILE / LANES];
    transform_square(EVALUATE_TRANSPOSED, course->taps, square);
    size_t fan_in = geometry_fan_in(g);
    for (int y = 0; y < course->taps; y++)
        for (int x = 0; x < course->taps; x++) {
            float *d_weights = job->gradient->d_weights + weight_index(g, column, y, x);
            for (int m = 0; m < least(LANES, course->rows - row); m++)
                d_weights[(row + m) * fan_in] += square[y * POINTS + x][m];
        }
}

void SIMD(windows_add_weight_gradient)(const void *layer, const WeightGradient *gradient) {
    const Winograd *winograd = layer;
    const Course *course = &winograd->courses[FORWARD];
    Job job = {winograd, course, gradient,
               least(slice_count(), gradient->in.count * course->windows)};
    each_in_parallel(slice_job, &job, job.slices);
    each_in_parallel(deliver_job, &job, (size_t)blocks_of(course->rows, LANES) * course->columns);
}

// For each window: its spectrum, a matrix product for each component, and back to outputs.
#include "kernels/cpu/simd/winograd/window.h"

#include <string.h>

typedef struct {
    const Winograd *winograd;
    const Course *course;
    const Product *product;
} Job;

static float tap_weight(const Job *job, int row, int column, int y, int x) {
    const Geometry *g = &job->winograd->geometry;
    size_t fan_in = geometry_fan_in(g);
    int last = job->course->taps - 1;
    return job->winograd->weights[job->course == &job->winograd->courses[FORWARD]
                                      ? row * fan_in + weight_index(g, column, y, x)
                                      : column * fan_in + weight_index(g, row, last - y, last - x)];
}

// An item is a row. Vectors run across columns.
static void pack_job(const void *context, size_t item, Worker worker) {
    (void)worker;
    const Job *job = context;
    const Course *course = job->course;
    int row = (int)item, blocks = blocks_of(course->rows, MAX_BLOCK_ROWS), block = 0;
    while (block_start(course->rows, blocks, block + 1) <= row)
        block++;
    int first = block_start(course->rows, blocks, block);
    int rows = block_start(course->rows, blocks, block + 1) - first;
    for (int column = 0; column < course->columns; column += LANES) {
        int width = least(LANES, course->columns - column);
        Vector square[COMPONENTS] = {0};
        for (int k = 0; k < width; k++)
            for (int y = 0; y < course->taps; y++)
                for (int x = 0; x < course->taps; x++)
                    square[y * POINTS + x][k] = tap_weight(job, row, column + k, y, x);
        transform_square(EVALUATE, course->taps, square);
        for (int i = 0; i < COMPONENTS; i++) {
            float *block_weights =
                course->packed + ((size_t)i * course->rows + first) * course->columns;
            for (int k = 0; k < width; k++)
                block_weights[(column + k) * rows + row - first] =
                    HALVES[i / POINTS] * HALVES[i % POINTS] * square[i][k];
        }
    }
}

ALWAYS_INLINE void multiply_rows(int rows, Cell *out, const float *weights, const Cell *in,
                                 int columns, Lookahead *lookahead) {
    RowSums sums;
    sum_products(rows, sums, (Factors){weights, 1, rows}, in, columns, lookahead);
    UNROLLED_FOR (int m = 0; m < rows; m++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            out[m].vectors[v] = sums[m][v];
}

static void multiply_component(Cell *out, const Course *course, int component, const Cell *in,
                               Lookahead *lookahead) {
    int blocks = blocks_of(course->rows, MAX_BLOCK_ROWS);
    for (int b = 0, first = 0, end = 0; b < blocks; b++, first = end) {
        end = block_start(course->rows, blocks, b + 1);
        const float *weights =
            course->packed + ((size_t)component * course->rows + first) * course->columns;
        WITH_CONSTANT_ROWS(end - first, multiply_rows, out + first, weights, in, course->columns,
                           lookahead)
    }
}

// One channel of one phase, from the spectrum to its outputs, with the bias and the fused neurons.
ALWAYS_INLINE void store_channel(int outputs, Finish finish, const Cell *spectrum, size_t step,
                                 Cell *const places[][POINTS], int c) {
    for (int v = 0; v < TILE_VECTORS; v++) {
        Vector square[COMPONENTS];
        UNROLLED_FOR (int i = 0; i < COMPONENTS; i++)
            square[i] = spectrum[i * step].vectors[v];
        transform_square(EVALUATE_TRANSPOSED, outputs, square);
        UNROLLED_FOR (int i = 0; i < outputs * outputs; i++) {
            Cell *out = places[i / outputs][i % outputs];
            if (out)
                store_finished(&finish, out + c, v, square[i / outputs * POINTS + i % outputs]);
        }
    }
}

ALWAYS_INLINE void store_window(int outputs, const Job *job, const Cell *spectrum,
                                const WinogradWindow *window, int strip) {
    const PhaseGrid *grid = &job->course->out;
    size_t step = spectrum_step(job->course->rows);
    for (int c = 0; c < grid->shape.channels; c++) {
        Finish finish = finish_of(job->product, strip, c);
        for (int phase = 0; phase < phases_of(grid); phase++)
            store_channel(outputs, finish, spectrum + phase * grid->shape.channels + c, step,
                          window->out[phase], c);
    }
}

static void window_job(const void *context, size_t item, Worker worker) {
    const Job *job = context;
    const Course *course = job->course;
    const Product *product = job->product;
    size_t in_step = spectrum_step(course->columns), out_step = spectrum_step(course->rows);
    Cell *in = job->winograd->scratch + worker.index * job->winograd->scratch_cells;
    Cell *out = in + COMPONENTS * in_step;
    WinogradWindow window;
    Lookahead lookahead;
    SIMD(locate_window)(&window, course, &product->in, &product->out, item);
    SIMD(look_ahead)(&lookahead, course, &product->in, &product->out, item + 1);

    SIMD(spread_window)(in, job->winograd, course, &window);
    for (int i = 0; i < COMPONENTS; i++)
        if (window.live[i])
            multiply_component(out + i * out_step, course, i, in + i * in_step, &lookahead);
        else
            memset(out + i * out_step, 0, course->rows * sizeof(Cell));
    int strip = (int)(item / course->windows);
    if (course->outputs == 2)
        store_window(2, job, out, &window, strip);
    else
        store_window(3, job, out, &window, strip);
}

void SIMD(windows_product)(void *layer, Direction direction, const Product *product) {
    Winograd *winograd = layer;
    Course *course = &winograd->courses[direction];
    Job job = {winograd, course, product};
    if (!course->is_packed)
        each_in_parallel(pack_job, &job, course->rows);
    course->is_packed = true;
    each_in_parallel(window_job, &job, (size_t)product->in.count * course->windows);
}

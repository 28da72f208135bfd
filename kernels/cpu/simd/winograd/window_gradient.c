// The gradient of the weights' spectrum is, for each component, the sum over windows and samples of
// evaluate(d_out) x spread(in). d_out is transposed first, so that vectors run across its channels.
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/simd/transpose.h"
#include "kernels/cpu/simd/winograd/window.h"

#include <string.h>

enum { WINDOWS_OF_A_SLICE = 4 };

typedef struct {
    const Windows *windows;
    const WeightGradient *gradient;
    int panels, slices; // of d_out's channels, and of the windows
    int parts;          // of the phases, where slices are too few for the threads
} Job;

// The spectrum [component][sample] of d_out's channels `row` .. `row` + TILE - 1.
static void evaluate_panel(Cell *spectrum, const Windows *w, const Places *d_out, int row) {
    int rows = least(TILE, w->out.shape.channels - row);
    Places transposed = {0};
    for (int y = 0; y < w->out.side; y++)
        for (int x = 0; x < w->out.side; x++) {
            if (!d_out->at[y][x])
                continue;
            Cell *to = transposed.at[y][x] = spectrum + (y * POINTS + x) * spectrum_step(TILE);
            if (rows < TILE)
                memset(to, 0, TILE * sizeof(Cell));
            transpose_rows(to, d_out->at[y][x] + row, rows);
        }
    SIMD(evaluate_outputs)(spectrum, w, &transposed, TILE);
}

static void add_component(Cell *totals, const Cell *in, const Cell *d_out, int columns,
                          Lookahead *lookahead) {
    int blocks = blocks_of(columns, MAX_BLOCK_ROWS);
    for (int b = 0, first = 0, end = 0; b < blocks; b++, first = end) {
        end = block_start(columns, blocks, b + 1);
        Factors samples = {(const float *)(in + first), TILE, 1};
        WITH_CONSTANT_ROWS(end - first, multiply_rows, totals + first, true, samples, d_out, TILE,
                           lookahead)
    }
}

static void add_window(const Job *job, Cell *totals, Spectra spectra, size_t window, Share phases) {
    const Windows *w = job->windows;
    const WeightGradient *gradient = job->gradient;
    int columns = w->in.shape.channels, first = (int)phases.first, end = (int)phases.end;
    Places d_out = SIMD(locate_window)(w, &w->out, &gradient->d_out, window, 0);
    for (int panel = 0; panel < job->panels; panel++)
        evaluate_panel(spectra.out + panel * spectrum_step(TILE) * COMPONENTS, w, &d_out,
                       panel * TILE);

    Places in = SIMD(locate_window)(w, &w->in, &gradient->in, window, first);
    d_out = SIMD(locate_window)(w, &w->out, &gradient->d_out, window + 1, 0);
    for (int phase = first; phase < end; phase++) {
        SIMD(spread_inputs)(spectra.in, w, &in);
        bool is_last = phase == end - 1;
        in = SIMD(locate_window)(w, &w->in, &gradient->in, window + is_last,
                                 is_last ? first : phase + 1);
        Lookahead lookahead = {.count = 0};
        if (is_last)
            SIMD(look_ahead)(&lookahead, &d_out, (Share){0, w->out.shape.channels});
        SIMD(look_ahead)(&lookahead, &in, (Share){0, columns});
        for (int k = 0; k < job->panels * COMPONENTS; k++, totals += columns)
            if (is_needed(w, window, k % COMPONENTS))
                add_component(totals, spectra.in + k % COMPONENTS * spectrum_step(columns),
                              spectra.out + k * spectrum_step(TILE), columns, &lookahead);
    }
}

// The work is the list [slice][part].
static void sum_job(const void *context, size_t item, Worker worker) {
    const Job *job = context;
    const Windows *w = job->windows;
    int slice = (int)item / job->parts;
    Share phases = share_of(w->phases, (Worker){(int)item % job->parts, job->parts});
    Share windows =
        share_of((size_t)job->gradient->in.count * window_count(w), (Worker){slice, job->slices});
    size_t phase_cells = cells_of_a_slice(w) / w->phases;
    Cell *totals = (Cell *)cpu_totals() + slice * cells_of_a_slice(w) + phases.first * phase_cells;
    memset(totals, 0, (phases.end - phases.first) * phase_cells * sizeof(Cell));
    for (size_t window = windows.first; window < windows.end; window++)
        add_window(job, totals, SIMD(spectra_of)(w, worker), window, phases);
}

// LANES output channels from `row` on, for one input channel of one phase.
ALWAYS_INLINE void deliver_taps(const Transform *matrix, const Job *job, int phase, int row,
                                int column) {
    const Geometry *g = &job->windows->geometry;
    size_t columns = g->in.channels, panel = phase * job->panels + row / TILE;
    const Cell *totals = (Cell *)cpu_totals() + panel * COMPONENTS * columns + column;
    Vector square[POINTS][POINTS] = {0}, halfway[POINTS][POINTS];
    for (int slice = 0; slice < job->slices; slice++, totals += cells_of_a_slice(job->windows))
        for (int i = 0; i < COMPONENTS; i++)
            square[i / POINTS][i % POINTS] += totals[i * columns].vectors[row % TILE / LANES];
    for (int y = 0; y < POINTS; y++)
        transform_back(halfway[y], matrix, square[y]);
    for (int x = 0; x < matrix->columns; x++) {
        Vector values[POINTS], taps[POINTS];
        for (int y = 0; y < POINTS; y++)
            values[y] = halfway[y][x];
        transform_back(taps, matrix, values);
        for (int y = 0; y < matrix->columns; y++) {
            float *d_weights = job->gradient->d_weights + weight_index(g, phase, column, y, x);
            for (int m = 0; m < least(LANES, g->out.channels - row); m++)
                d_weights[(size_t)(row + m) * geometry_fan_in(g)] += taps[y][m];
        }
    }
}

// The work is the list [LANES output channels][phase][input channel].
static void deliver_job(const void *context, size_t item, Worker worker) {
    (void)worker;
    const Job *job = context;
    const Windows *w = job->windows;
    int column = (int)(item % w->in.shape.channels), line = (int)(item / w->in.shape.channels);
    int phase = line % w->phases, row = line / w->phases * LANES;
    if (w->taps == TWO_TAPS.columns)
        deliver_taps(&TWO_TAPS, job, phase, row, column);
    else
        deliver_taps(&THREE_TAPS, job, phase, row, column);
}

void SIMD(windows_add_weight_gradient)(const void *layer, const WeightGradient *gradient) {
    const Windows *w = layer;
    Shape in = w->in.shape, out = w->out.shape;
    Job job = {w, gradient, .panels = blocks_of(out.channels, TILE)};
    // Each slice has totals to clear and to add up, which a few windows would not repay.
    job.slices =
        least(slice_count(), blocks_of(gradient->in.count * window_count(w), WINDOWS_OF_A_SLICE));
    job.parts = least(w->phases, blocks_of(threads_count(), most(job.slices, 1)));
    each_in_parallel(sum_job, &job, (size_t)job.slices * job.parts);
    each_in_parallel(deliver_job, &job,
                     (size_t)blocks_of(out.channels, LANES) * w->phases * in.channels);
}

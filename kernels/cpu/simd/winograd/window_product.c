// For each window: its spectrum, a matrix product for each component, and back to positions.
// Backwards every step is transposed, so neighbouring windows add to the same positions.
#include "kernels/cpu/simd/winograd/window.h"

#include <string.h>

typedef struct {
    const Windows *windows;
    const PackedWeights *packed;
    const Product *product;
    int parts; // of the blocks of rows
} Job;

// What one thread computes.
typedef struct {
    const Job *job;
    Share blocks, rows;
    Spectra spectra;
} Part;

static Part part_of(const Job *job, size_t part, Worker worker) {
    const PackedWeights *packed = job->packed;
    Share blocks = share_of(packed->blocks, (Worker){(int)part, job->parts});
    Share rows = {block_start(packed->rows, packed->blocks, (int)blocks.first),
                  block_start(packed->rows, packed->blocks, (int)blocks.end)};
    return (Part){job, blocks, rows, SIMD(spectra_of)(job->windows, worker)};
}

ALWAYS_INLINE void multiply_block(int rows, Cell *out, bool add, const float *weights,
                                  const Cell *in, int columns, Lookahead *lookahead) {
    multiply_rows(rows, out, add, (Factors){weights, 1, rows}, in, columns, lookahead);
}

static void multiply_spectra(const Part *part, size_t window, int phase, Cell *out, bool add,
                             const Cell *in, Lookahead *lookahead) {
    const PackedWeights *packed = part->job->packed;
    for (int i = 0; i < COMPONENTS; i++) {
        bool needed = is_needed(part->job->windows, window, i);
        if (!needed && !add)
            memset(out + part->rows.first, 0, (part->rows.end - part->rows.first) * sizeof(Cell));
        int first = (int)part->rows.first;
        for (int b = (int)part->blocks.first; needed && b < (int)part->blocks.end; b++) {
            int end = block_start(packed->rows, packed->blocks, b + 1);
            WITH_CONSTANT_ROWS(end - first, multiply_block, out + first, add,
                               packed_block(packed, phase, i, b), in, packed->columns, lookahead)
            first = end;
        }
        in += spectrum_step(packed->columns);
        out += spectrum_step(packed->rows);
    }
}

// The work is the list [strip][window][part].
static void forward_job(const void *context, size_t item, Worker worker) {
    const Job *job = context;
    const Windows *w = job->windows;
    const Product *product = job->product;
    Part part = part_of(job, item % job->parts, worker);
    size_t window = item / job->parts;
    Delivery to = {product, (int)(window / window_count(w)), part.rows,
                   .places = SIMD(locate_window)(w, &w->out, &product->out, window, 0)};
    Places in = SIMD(locate_window)(w, &w->in, &product->in, window, 0);
    for (int phase = 0; phase < w->phases; phase++) {
        SIMD(spread_inputs)(part.spectra.in, w, &in);
        bool is_last = phase == w->phases - 1;
        in =
            SIMD(locate_window)(w, &w->in, &product->in, window + is_last, is_last ? 0 : phase + 1);
        Lookahead lookahead = {.count = 0};
        if (is_last)
            SIMD(look_ahead)(&lookahead, &to.places, part.rows);
        SIMD(look_ahead)(&lookahead, &in, (Share){0, w->in.shape.channels});
        multiply_spectra(&part, window, phase, part.spectra.out, phase > 0, part.spectra.in,
                         &lookahead);
    }
    SIMD(deliver_outputs)(&to, w, part.spectra.out);
}

// Where the seams keep position (y, x) of the window in line `down` and column `across` of windows.
static int seam_index(const Windows *w, int down, int across, int y, int x) {
    int side = w->out.side, overlap = POINTS - side;
    if (y >= overlap && y < side)
        return 2 * overlap * seam_width(w) + y * overlap + x % side;
    int line = (down + y / side) % 2 * overlap + y % side;
    return line * seam_width(w) + across * side + x;
}

// Windows run line by line, and the last one that reaches a position finishes it.
static void locate_seams(Delivery *to, const Windows *w, Cell *seams, int window, int phase) {
    int down = window / w->across, across = window % w->across;
    int side = w->out.side, overlap = POINTS - side;
    for (int y = 0; y < POINTS; y++)
        for (int x = 0; x < POINTS; x++) {
            bool earlier = (y < overlap && down > 0) || (x < overlap && across > 0);
            bool later = (y >= side && down < w->down - 1) || (x >= side && across < w->across - 1);
            if (!earlier && !later)
                continue;
            size_t position = (size_t)seam_index(w, down, across, y, x) * w->phases + phase;
            Cell *seam = seams + position * w->in.shape.channels;
            to->carried.at[y][x] = earlier ? seam : NULL;
            to->carry.at[y][x] = later ? seam : NULL;
        }
}

static void backward_window(const Part *part, size_t window) {
    const Windows *w = part->job->windows;
    const Product *product = part->job->product;
    Places d_out = SIMD(locate_window)(w, &w->out, &product->in, window, 0);
    SIMD(evaluate_outputs)(part->spectra.out, w, &d_out, w->out.shape.channels);
    for (int phase = 0; phase < w->phases; phase++) {
        Delivery to = {product, (int)(window / window_count(w)), part->rows,
                       .places = SIMD(locate_window)(w, &w->in, &product->out, window, phase)};
        locate_seams(&to, w, part->spectra.seams, (int)(window % window_count(w)), phase);
        Lookahead lookahead = {.count = 0};
        SIMD(look_ahead)(&lookahead, &to.places, part->rows);
        if (phase == w->phases - 1) {
            d_out = SIMD(locate_window)(w, &w->out, &product->in, window + 1, 0);
            SIMD(look_ahead)(&lookahead, &d_out, (Share){0, w->out.shape.channels});
        }
        multiply_spectra(part, window, phase, part->spectra.in, false, part->spectra.out,
                         &lookahead);
        SIMD(deliver_inputs)(&to, w, part->spectra.in);
    }
}

// The work is the list [strip][part].
static void backward_job(const void *context, size_t item, Worker worker) {
    const Job *job = context;
    Part part = part_of(job, item % job->parts, worker);
    size_t strip = item / job->parts, windows = window_count(job->windows);
    for (size_t window = strip * windows; window < (strip + 1) * windows; window++)
        backward_window(&part, window);
}

void SIMD(windows_product)(void *layer, Direction direction, const Product *product) {
    Windows *windows = layer;
    SIMD(windows_pack)(windows, direction);
    Job job = {windows, &windows->packed[direction], product, 1};
    int whole_items = product->in.count * (direction == FORWARD ? window_count(windows) : 1);
    // Each part transforms what it reads for itself, so there are only as many as threads need.
    job.parts = least(job.packed->blocks, blocks_of(threads_count(), most(whole_items, 1)));
    each_in_parallel(direction == FORWARD ? forward_job : backward_job, &job,
                     (size_t)whole_items * job.parts);
}

// Which layers take windows, where the windows lie, and their memory.
#include "kernels/cpu/simd/winograd/window.h"

#include "base/memory.h"
#include "kernels/cpu/cpu.h"

static bool pays(const LinearSpec *spec) {
    enum { LEAST_CHANNELS = 16, LEAST_SIDE = 4, MOST_STRIDE = 2 };
    const Geometry *g = &spec->geometry;
    if (g->kind != LINEAR_CONV || g->kernel_height != g->kernel_width ||
        g->stride_y != g->stride_x || g->stride_x > MOST_STRIDE)
        return false;
    return (g->kernel_width == 2 * g->stride_x || g->kernel_width == 3 * g->stride_x) &&
           least(g->in.channels, g->out.channels) >= LEAST_CHANNELS &&
           least(g->out.height, g->out.width) >= LEAST_SIDE;
}

typedef struct {
    int windows, lead; // the first window starts so many outputs early
} Axis;

// Windows also cover the inputs that feed no output, which need their gradient of 0. Where they
// overhang, a lead spares the first window a point (see is_needed).
static Axis cover(int outputs, int padded_inputs, int stride, int taps) {
    int length = most(outputs, blocks_of(padded_inputs, stride) - (taps - 1));
    int side = POINTS + 1 - taps, windows = blocks_of(length, side);
    return (Axis){windows, windows * side - length >= 2};
}

static PackedWeights allocate_packed(int phases, int rows, int columns) {
    // An even number of blocks, which threads can share fairly.
    PackedWeights packed = {rows, columns, .blocks = 2 * blocks_of(rows, 2 * MAX_BLOCK_ROWS)};
    // Packing writes whole vectors, and the last one may reach past the block's end.
    packed.block_floats = (size_t)blocks_of(rows, packed.blocks) * columns + LANES;
    packed.floats =
        cpu_allocate(sizeof(float) * phases * COMPONENTS * packed.blocks * packed.block_floats);
    return packed;
}

static size_t in_cells(const Windows *windows) {
    return COMPONENTS * spectrum_step(windows->in.shape.channels);
}

// The weight gradient has a spectrum for each panel of TILE channels.
static size_t out_cells(const Windows *windows) {
    return COMPONENTS * spectrum_step(TILE) * blocks_of(windows->out.shape.channels, TILE);
}

static size_t seam_cells(const Windows *windows) {
    size_t positions = (size_t)(windows->taps - 1) * (2 * seam_width(windows) + POINTS);
    return positions * windows->phases * windows->in.shape.channels;
}

Spectra SIMD(spectra_of)(const Windows *windows, Worker worker) {
    Cell *in = windows->scratch + worker.index * windows->scratch_cells;
    Cell *out = in + in_cells(windows);
    return (Spectra){in, out, out + out_cells(windows)};
}

static Status prepare(Windows *w, const Geometry *g) {
    int stride = g->stride_x, taps = g->kernel_width / stride;
    Axis y = cover(g->out.height, g->pad_top + g->in.height, stride, taps);
    Axis x = cover(g->out.width, g->pad_left + g->in.width, stride, taps);
    *w = (Windows){
        .geometry = *g,
        .in = {g->in, stride, g->pad_top + y.lead * stride, g->pad_left + x.lead * stride, POINTS},
        .out = {g->out, 1, y.lead, x.lead, POINTS + 1 - taps},
        .phases = stride * stride,
        .taps = taps,
        .down = y.windows,
        .across = x.windows};
    w->packed[FORWARD] = allocate_packed(w->phases, g->out.channels, g->in.channels);
    w->packed[BACKWARD] = allocate_packed(w->phases, g->in.channels, g->out.channels);
    w->zeros = allocate(most(TILE, most(g->in.channels, g->out.channels)), sizeof(Cell));
    w->scratch_cells = in_cells(w) + out_cells(w) + seam_cells(w);
    w->scratch = cpu_allocate(threads_count() * w->scratch_cells * sizeof(Cell));
    if (!w->packed[FORWARD].floats || !w->packed[BACKWARD].floats || !w->zeros || !w->scratch)
        return STATUS_FAILED;
    return cpu_reserve_totals(slice_count() * cells_of_a_slice(w) * sizeof(Cell));
}

static void destroy(void *layer) {
    Windows *windows = layer;
    if (!windows)
        return;
    free(windows->packed[FORWARD].floats);
    free(windows->packed[BACKWARD].floats);
    free(windows->zeros);
    free(windows->scratch);
    free(windows);
}

static void *create(const Geometry *geometry) {
    Windows *windows = allocate(1, sizeof *windows);
    if (windows && prepare(windows, geometry) == STATUS_OK)
        return windows;
    destroy(windows);
    return NULL;
}

static void load(void *layer, const float *weights) {
    Windows *windows = layer;
    windows->weights = weights;
    windows->packed[FORWARD].is_current = windows->packed[BACKWARD].is_current = false;
}

const WinogradForm SIMD(winograd_windows) = {
    pays, create, destroy, load, SIMD(windows_product), SIMD(windows_add_weight_gradient)};

Places SIMD(locate_window)(const Windows *windows, const Grid *grid, const Strips *strips,
                           size_t item, int phase) {
    Places places = {0};
    int strip = (int)(item / window_count(windows)), window = (int)(item % window_count(windows));
    if (strip >= strips->count)
        return places;
    int stride = grid->stride, step = windows->out.side * stride;
    int top = window / windows->across * step + phase / stride - grid->top;
    int left = window % windows->across * step + phase % stride - grid->left;
    Shape shape = grid->shape;
    Cell *cells = strip_at(strips, strip);
    for (int line = 0, y = top; line < grid->side; line++, y += stride)
        for (int column = 0, x = left; column < grid->side; column++, x += stride)
            if (y >= 0 && y < shape.height && x >= 0 && x < shape.width)
                places.at[line][column] = cells + ((size_t)y * shape.width + x) * shape.channels;
    return places;
}

void SIMD(look_ahead)(Lookahead *lookahead, const Places *places, Share channels) {
    for (int i = 0; i < COMPONENTS; i++) {
        const Cell *cells = places->at[i / POINTS][i % POINTS];
        if (!cells)
            continue;
        lookahead->stretches[lookahead->count].first = (const char *)(cells + channels.first);
        lookahead->stretches[lookahead->count++].end = (const char *)(cells + channels.end);
    }
}

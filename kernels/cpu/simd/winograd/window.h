// Winograd's method along both axes, for wide layers. A window of 4 x 4 inputs gives a patch of
// 2 x 2 outputs of a 3 x 3 kernel, or 3 x 3 outputs of a 2 x 2 kernel, with 16 multiplications in
// place of 36.
//
// Along one axis, with the taps g and the inputs d, the outputs are
//     evaluate^T (HALVES * evaluate(g) * spread(d))
// and the four numbers in the brackets are the spectrum.
#pragma once

#include "kernels/cpu/simd/winograd/winograd.h"

enum { POINTS = 4, COMPONENTS = POINTS * POINTS, MOST_STRIDE = 2, MOST_PHASES = 4 };

static const float HALVES[POINTS] = {1, 0.5F, 0.5F, 1};

// A layer's input or output, as stride x stride interleaved images, its phases. Between phases a
// convolution has stride 1, and they count as further channels.
typedef struct {
    Shape shape;
    int stride;
    int top, left; // so many lines and columns of zeros come first
} PhaseGrid;

// The layer in one direction. Backwards it is a convolution too, with the kernel turned round.
typedef struct {
    PhaseGrid in, out;
    int taps, outputs;           // along an axis: 2 and 3, or 3 and 2
    int rows, columns;           // channels of all phases, out and in
    int windows_across, windows; // of a strip
    float *packed;               // [component][block of rows][column][row]
    bool is_packed;
} Course;

typedef struct {
    Geometry geometry;
    const float *weights;
    Course courses[DIRECTIONS];
    Cell *zeros;   // stand in for a position outside a grid
    Cell *scratch; // [worker][scratch_cells]
    size_t scratch_cells;
} Winograd;

void SIMD(windows_product)(void *layer, Direction direction, const Product *product);
void SIMD(windows_add_weight_gradient)(const void *layer, const WeightGradient *gradient);

// The channels at each position of a window, or NULL outside the grid.
typedef struct {
    Cell *in[MOST_PHASES][POINTS][POINTS], *out[MOST_PHASES][POINTS][POINTS];
    bool live[COMPONENTS]; // the others are 0, or no output needs them
} WinogradWindow;

ALWAYS_INLINE int phases_of(const PhaseGrid *grid) {
    return grid->stride * grid->stride;
}

// The cells from one component to the next. The spare one keeps them out of each other's cache
// sets.
ALWAYS_INLINE size_t spectrum_step(int channels) {
    return (size_t)channels + 1;
}

// The weight gradient's totals are [slice][panel of TILE rows][component][column].
ALWAYS_INLINE size_t cells_of_a_slice(const Course *forward) {
    return (size_t)COMPONENTS * blocks_of(forward->rows, TILE) * forward->columns;
}

// More slices than threads, so that one which is done early can help.
ALWAYS_INLINE int slice_count(void) {
    return threads_count() == 1 ? 1 : 4 * threads_count();
}

// `item` counts [strip][window].
void SIMD(locate_window)(WinogradWindow *window, const Course *course, const Strips *in,
                         const Strips *out, size_t item);

// The spectrum [component][column] of a window's inputs.
void SIMD(spread_window)(Cell *spectrum, const Winograd *winograd, const Course *course,
                         const WinogradWindow *window);

typedef enum { SPREAD, EVALUATE, EVALUATE_TRANSPOSED } Transform;

// On v[0], v[step], ... in place. EVALUATE takes a polynomial of 2 or 3 terms to its values at 0,
// 1, -1 and infinity.
ALWAYS_INLINE void transform_line(Transform transform, int terms, Vector *v, int step) {
    Vector a = v[0], b = v[step], c = v[2 * step], d = v[3 * step];
    if (transform == SPREAD)
        v[0] = a - c, v[step] = b + c, v[2 * step] = c - b, v[3 * step] = d - b;
    else if (transform == EVALUATE && terms == 2)
        v[step] = a + b, v[2 * step] = a - b, v[3 * step] = b;
    else if (transform == EVALUATE)
        v[step] = a + c + b, v[2 * step] = a + c - b, v[3 * step] = c;
    else if (terms == 2)
        v[0] = a + (b + c), v[step] = b - c + d;
    else
        v[0] = a + (b + c), v[step] = b - c, v[2 * step] = b + c + d;
}

ALWAYS_INLINE void transform_square(Transform transform, int terms, Vector square[COMPONENTS]) {
    UNROLLED_FOR (int y = 0; y < POINTS; y++)
        transform_line(transform, terms, square + y * POINTS, 1);
    UNROLLED_FOR (int x = 0; x < POINTS; x++)
        transform_line(transform, terms, square + x, POINTS);
}

// The host's index of the forward weight of output channel 0 for an input column and a tap.
ALWAYS_INLINE int weight_index(const Geometry *g, int column, int tap_y, int tap_x) {
    int channel = column % g->in.channels, phase = column / g->in.channels;
    int y = tap_y * g->stride_y + phase / g->stride_x,
        x = tap_x * g->stride_x + phase % g->stride_x;
    return (channel * g->kernel_height + y) * g->kernel_width + x;
}

// What to prefetch while a window's products run, in pieces of PIECE_STEPS cache lines.
enum { CACHE_LINE = 64, PIECE_STEPS = 16 };

typedef struct {
    struct {
        const char *first, *end;
    } stretches[2 * MOST_PHASES * COMPONENTS + 1];
    int count, current;
} Lookahead;

// The inputs and outputs of `item`, or nothing past the last one.
void SIMD(look_ahead)(Lookahead *lookahead, const Course *course, const Strips *in,
                      const Strips *out, size_t item);

// After the last piece comes `near`, an address that is in the cache anyway.
ALWAYS_INLINE const char *next_piece(Lookahead *lookahead, const void *near) {
    if (lookahead->current == lookahead->count)
        return near;
    __auto_type stretch = &lookahead->stretches[lookahead->current];
    const char *piece = stretch->first;
    stretch->first += PIECE_STEPS * CACHE_LINE;
    lookahead->current += stretch->first >= stretch->end;
    return piece;
}

// add_products from 0, a piece of the lookahead at a time.
ALWAYS_INLINE void sum_products(int rows, RowSums sums, Factors factors, const Cell *cells,
                                int count, Lookahead *lookahead) {
    UNROLLED_FOR (int m = 0; m < rows; m++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            sums[m][v] = (Vector){0};
    for (int first = 0; first < count; first += PIECE_STEPS) {
        Prefetcher later = {next_piece(lookahead, cells), CACHE_LINE};
        add_products(rows, TILE_VECTORS, sums, factors, cells + first,
                     least(count - first, PIECE_STEPS), &later);
        factors.first += PIECE_STEPS * factors.step;
    }
}

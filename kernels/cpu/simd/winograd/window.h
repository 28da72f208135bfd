// Winograd's method along both axes, for wide layers. A window of 6 x 6 inputs gives 4 x 4 outputs
// of a 3 x 3 kernel with 36 multiplications in place of 144, or 5 x 5 outputs of a 2 x 2 kernel
// with 36 in place of 100.
//
// An input with a stride of 2 is four interleaved images, its phases. The layer is the sum of one
// convolution of stride 1 for each phase.
#pragma once

#include "kernels/cpu/simd/winograd/six_points.h"
#include "kernels/cpu/simd/winograd/winograd.h"

enum { COMPONENTS = POINTS * POINTS };

// The layer's input or output.
typedef struct {
    Shape shape;
    int stride;
    int top, left; // so many lines and columns of zeros come first
    int side;      // of a window
} Grid;

// The spectrum of the weights, as the products of one direction read it.
typedef struct {
    int rows, columns, blocks; // channels out and in; blocks of rows
    size_t block_floats;
    float *floats; // [phase][component][block][column][row]
    bool is_current;
} PackedWeights;

typedef struct {
    Geometry geometry;
    Grid in, out;
    int phases, taps; // taps of a phase, along an axis
    int down, across; // windows of a strip
    const float *weights;
    PackedWeights packed[DIRECTIONS];
    Cell *zeros;   // stand in for a position outside a grid
    Cell *scratch; // [worker][scratch_cells]
    size_t scratch_cells;
} Windows;

void SIMD(windows_pack)(Windows *windows, Direction direction);
void SIMD(windows_product)(void *layer, Direction direction, const Product *product);
void SIMD(windows_add_weight_gradient)(const void *layer, const WeightGradient *gradient);

ALWAYS_INLINE int window_count(const Windows *windows) {
    return windows->down * windows->across;
}

// The host's index of the weight of output channel 0.
ALWAYS_INLINE int weight_index(const Geometry *g, int phase, int channel, int tap_y, int tap_x) {
    int y = tap_y * g->stride_y + phase / g->stride_x;
    int x = tap_x * g->stride_x + phase % g->stride_x;
    return (channel * g->kernel_height + y) * g->kernel_width + x;
}

ALWAYS_INLINE float *packed_block(const PackedWeights *packed, int phase, int component,
                                  int block) {
    size_t index = (size_t)(phase * COMPONENTS + component) * packed->blocks + block;
    return packed->floats + index * packed->block_floats;
}

// The cells from one component of a spectrum to the next. The spare one keeps them out of each
// other's cache sets.
ALWAYS_INLINE size_t spectrum_step(int channels) {
    return (size_t)channels + 1;
}

// A worker's scratch memory.
typedef struct {
    Cell *in, *out; // spectra [component][channel], of one phase and of the outputs
    Cell *seams;    // backwards, the sums that a later window adds to
} Spectra;

Spectra SIMD(spectra_of)(const Windows *windows, Worker worker);

// Seams have the positions of two overlaps across the image, and of one down a window.
ALWAYS_INLINE int seam_width(const Windows *windows) {
    return windows->across * windows->out.side + windows->taps - 1;
}

// The weight gradient's totals are [slice][phase][panel of TILE rows][component][input channel].
ALWAYS_INLINE size_t cells_of_a_slice(const Windows *windows) {
    return (size_t)windows->phases * blocks_of(windows->out.shape.channels, TILE) * COMPONENTS *
           windows->in.shape.channels;
}

// More slices than threads, so that one which is done early can help.
ALWAYS_INLINE int slice_count(void) {
    return threads_count() == 1 ? 1 : 2 * threads_count();
}

// The channels at each position of a window, or NULL outside the grid.
typedef struct {
    Cell *at[POINTS][POINTS];
} Places;

// `item` counts [strip][window]. Past the last one, every place is NULL.
Places SIMD(locate_window)(const Windows *windows, const Grid *grid, const Strips *strips,
                           size_t item, int phase);

// Only the first output needs the point 0, and only the last one the point at infinity.
ALWAYS_INLINE bool is_needed(const Windows *windows, size_t item, int component) {
    const Grid *out = &windows->out;
    int window = (int)(item % window_count(windows)), y = component / POINTS;
    int x = component % POINTS;
    int top = window / windows->across * out->side - out->top;
    int left = window % windows->across * out->side - out->left;
    return (y > 0 || top >= 0) && (y < POINTS - 1 || top + out->side <= out->shape.height) &&
           (x > 0 || left >= 0) && (x < POINTS - 1 || left + out->side <= out->shape.width);
}

void SIMD(spread_inputs)(Cell *spectrum, const Windows *windows, const Places *places);
// `places` may lie in the spectrum itself.
void SIMD(evaluate_outputs)(Cell *spectrum, const Windows *windows, const Places *places,
                            int channels);

// Where a spectrum's values go. Those with a place in `carried` get that added, and those with one
// in `carry` are not finished yet and go there.
typedef struct {
    const Product *product;
    int strip;
    Share channels;
    Places places, carried, carry;
} Delivery;

void SIMD(deliver_outputs)(const Delivery *to, const Windows *windows, const Cell *spectrum);
void SIMD(deliver_inputs)(const Delivery *to, const Windows *windows, const Cell *spectrum);

// What to prefetch while a window's products run, in pieces of PIECE_STEPS cache lines.
enum { CACHE_LINE = 64, PIECE_STEPS = 16 };

typedef struct {
    struct {
        const char *first, *end;
    } stretches[2 * COMPONENTS];
    int count, current;
} Lookahead;

// Has room for two calls.
void SIMD(look_ahead)(Lookahead *lookahead, const Places *places, Share channels);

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

// out[m] = the sum over k < count of factor(m, k) * cells[k], plus out[m] itself with `add`.
ALWAYS_INLINE void multiply_rows(int rows, Cell *out, bool add, Factors factors, const Cell *cells,
                                 int count, Lookahead *lookahead) {
    RowSums sums;
    UNROLLED_FOR (int m = 0; m < rows; m++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            sums[m][v] = (Vector){0};
    for (int first = 0; first < count; first += PIECE_STEPS) {
        Prefetcher later = {next_piece(lookahead, cells), CACHE_LINE};
        add_products(rows, TILE_VECTORS, sums, factors, cells + first,
                     least(count - first, PIECE_STEPS), &later);
        factors.first += PIECE_STEPS * factors.step;
    }
    if (add)
        UNROLLED_FOR (int m = 0; m < rows; m++)
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                sums[m][v] += out[m].vectors[v];
    UNROLLED_FOR (int m = 0; m < rows; m++)
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
            out[m].vectors[v] = sums[m][v];
}

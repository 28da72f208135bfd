#include "kernels/cpu/simd/winograd/window.h"

#include "base/memory.h"
#include "kernels/cpu/cpu.h"

static bool pays(const LinearSpec *spec) {
    enum { LEAST_CHANNELS = 16, LEAST_SIDE = 5 };
    const Geometry *g = &spec->geometry;
    if (g->kind != LINEAR_CONV || g->kernel_height != g->kernel_width ||
        g->stride_y != g->stride_x || g->stride_x > MOST_STRIDE)
        return false;
    return (g->kernel_width == 2 * g->stride_x || g->kernel_width == 3 * g->stride_x) &&
           least(g->in.channels, g->out.channels) >= LEAST_CHANNELS &&
           least(g->out.height, g->out.width) >= LEAST_SIDE;
}

static Course course_between(PhaseGrid in, PhaseGrid out, int taps) {
    Course course = {.in = in,
                     .out = out,
                     .taps = taps,
                     .outputs = POINTS + 1 - taps,
                     .rows = phases_of(&out) * out.shape.channels,
                     .columns = phases_of(&in) * in.shape.channels};
    int side = course.outputs * out.stride;
    course.windows_across = blocks_of(out.left + out.shape.width, side);
    course.windows = blocks_of(out.top + out.shape.height, side) * course.windows_across;
    course.packed = cpu_allocate(sizeof(float) * COMPONENTS * course.rows * course.columns);
    return course;
}

static void destroy(void *layer) {
    Winograd *winograd = layer;
    if (!winograd)
        return;
    free(winograd->courses[FORWARD].packed);
    free(winograd->courses[BACKWARD].packed);
    free(winograd->zeros);
    free(winograd->scratch);
    free(winograd);
}

static void *create(const Geometry *g) {
    Winograd *winograd = allocate(1, sizeof *winograd);
    if (!winograd)
        return NULL;
    int taps = g->kernel_width / g->stride_x;
    PhaseGrid input = {g->in, g->stride_x, g->pad_top, g->pad_left};
    Course *forward = &winograd->courses[FORWARD], *backward = &winograd->courses[BACKWARD];
    *forward = course_between(input, (PhaseGrid){g->out, 1, 0, 0}, taps);
    *backward = course_between((PhaseGrid){g->out, 1, taps - 1, taps - 1}, input, taps);
    winograd->geometry = *g;
    // Two spectra, each with a spare cell a component; the gradient fills whole panels of rows.
    winograd->scratch_cells = (size_t)COMPONENTS * (forward->columns + forward->rows + TILE + 2);
    winograd->zeros = allocate(most(g->in.channels, g->out.channels), sizeof(Cell));
    winograd->scratch = cpu_allocate(threads_count() * winograd->scratch_cells * sizeof(Cell));
    if (forward->packed && backward->packed && winograd->zeros && winograd->scratch &&
        cpu_reserve_totals(slice_count() * cells_of_a_slice(forward) * sizeof(Cell)) == STATUS_OK)
        return winograd;
    destroy(winograd);
    return NULL;
}

static void load(void *layer, const float *weights) {
    Winograd *winograd = layer;
    winograd->weights = weights;
    winograd->courses[FORWARD].is_packed = winograd->courses[BACKWARD].is_packed = false;
}

const WinogradForm SIMD(winograd_windows) = {
    pays, create, destroy, load, SIMD(windows_product), SIMD(windows_add_weight_gradient)};

// Bit i is set if line i, or column i, has a position inside the grid.
typedef struct {
    unsigned lines, columns;
} Presence;

static Presence locate(Cell *places[][POINTS][POINTS], const PhaseGrid *grid, Cell *strip, int top,
                       int left, int side) {
    Presence presence = {0, 0};
    for (int dy = 0; dy < side * grid->stride; dy++)
        for (int dx = 0; dx < side * grid->stride; dx++) {
            int y = top * grid->stride + dy - grid->top, x = left * grid->stride + dx - grid->left;
            bool inside = y >= 0 && y < grid->shape.height && x >= 0 && x < grid->shape.width;
            int shift = grid->stride - 1; // strides are 1 and 2
            int line = dy >> shift, column = dx >> shift, phase = 2 * (dy & shift) + (dx & shift);
            places[phase][line][column] =
                inside ? strip + ((size_t)y * grid->shape.width + x) * grid->shape.channels : NULL;
            presence.lines |= (unsigned)inside << line;
            presence.columns |= (unsigned)inside << column;
        }
    return presence;
}

// Only the last output needs the point at infinity.
static bool is_live(int point, unsigned inputs_present, unsigned outputs_present, int outputs) {
    static const unsigned inputs_of[POINTS] = {0x5, 0x6, 0x6, 0xA};
    return (inputs_present & inputs_of[point]) &&
           (point < POINTS - 1 || outputs_present >> (outputs - 1));
}

void SIMD(locate_window)(WinogradWindow *window, const Course *course, const Strips *in,
                         const Strips *out, size_t item) {
    int strip = (int)(item / course->windows), index = (int)(item % course->windows);
    int top = index / course->windows_across * course->outputs;
    int left = index % course->windows_across * course->outputs;
    Presence inputs = locate(window->in, &course->in, strip_at(in, strip), top, left, POINTS);
    Presence outputs =
        locate(window->out, &course->out, strip_at(out, strip), top, left, course->outputs);
    for (int i = 0; i < COMPONENTS; i++)
        window->live[i] = is_live(i / POINTS, inputs.lines, outputs.lines, course->outputs) &&
                          is_live(i % POINTS, inputs.columns, outputs.columns, course->outputs);
}

static void add_stretches(Lookahead *lookahead, Cell *places[][POINTS][POINTS],
                          const PhaseGrid *grid, int side, int first_column) {
    for (int phase = 0; phase < phases_of(grid); phase++)
        for (int y = 0; y < side; y++)
            for (int x = first_column; x < side; x++) {
                const Cell *cells = places[phase][y][x];
                if (!cells)
                    continue;
                lookahead->stretches[lookahead->count].first = (const char *)cells;
                lookahead->stretches[lookahead->count++].end =
                    (const char *)(cells + grid->shape.channels);
            }
}

void SIMD(look_ahead)(Lookahead *lookahead, const Course *course, const Strips *in,
                      const Strips *out, size_t item) {
    lookahead->count = lookahead->current = 0;
    if (item >= (size_t)in->count * course->windows)
        return;
    WinogradWindow window;
    SIMD(locate_window)(&window, course, in, out, item);
    int shared_with_last = item % course->windows_across ? course->taps - 1 : 0;
    add_stretches(lookahead, window.in, &course->in, POINTS, shared_with_last);
    add_stretches(lookahead, window.out, &course->out, course->outputs, 0);
}

void SIMD(spread_window)(Cell *spectrum, const Winograd *winograd, const Course *course,
                         const WinogradWindow *window) {
    int channels = course->in.shape.channels;
    size_t step = spectrum_step(course->columns) * TILE_VECTORS;
    for (int phase = 0; phase < phases_of(&course->in); phase++) {
        const Vector *from[COMPONENTS];
        for (int i = 0; i < COMPONENTS; i++) {
            const Cell *cells = window->in[phase][i / POINTS][i % POINTS];
            from[i] = (const Vector *)(cells ? cells : winograd->zeros);
        }
        Vector *to = (Vector *)(spectrum + phase * channels);
        for (int v = 0; v < channels * TILE_VECTORS; v++) {
            Vector square[COMPONENTS];
            UNROLLED_FOR (int i = 0; i < COMPONENTS; i++)
                square[i] = from[i][v];
            transform_square(SPREAD, POINTS, square);
            UNROLLED_FOR (int i = 0; i < COMPONENTS; i++)
                to[i * step + v] = square[i];
        }
    }
}

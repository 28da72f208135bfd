// Backwards, every step of band.h is transposed, so neighbouring bands add to the same lines.
#include "kernels/cpu/simd/winograd/band.h"

#include "base/memory.h"
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/simd/dots.h"

#include <string.h>

enum { OVERLAP = BAND_POINTS - BAND_OUTPUTS };

// With fewer channels the transforms cost more than they save; with more, dot products are slow.
enum { LEAST_CHANNELS = 4, MOST_CHANNELS = 15 };

// The layer's input or output.
typedef struct {
    Shape shape;
    int top;   // so many lines of zeros come first
    int cells; // of a line
    int step;  // from line to line of a spectrum; odd, to keep them out of each other's cache sets
} Side;

typedef struct {
    Side in, out;
    int bands, kernel_width;
    size_t line_weights;
    const float *weights;
    float *transformed;            // [point][line_weights]
    ProductPlan plans[DIRECTIONS]; // of one line
    float *packed[DIRECTIONS];     // [point]
    bool is_packed;
    Cell *zeros;   // a line
    Cell *scratch; // [worker][scratch_cells]
    size_t scratch_cells;
} Bands;

typedef struct {
    Cell *in, *out; // spectra
    Cell *carried;  // the lines that the next band adds to
} Spectra;

// A thread takes a whole tile, so there must be one for each.
static bool pays(const LinearSpec *spec) {
    enum { LEAST_HEIGHT = 2 * BAND_OUTPUTS - 1 };
    const Geometry *g = &spec->geometry;
    return g->kind == LINEAR_CONV && g->kernel_height == BAND_TAPS && g->stride_y == 1 &&
           g->out.height >= LEAST_HEIGHT &&
           least(g->in.channels, g->out.channels) >= LEAST_CHANNELS &&
           most(g->in.channels, g->out.channels) <= MOST_CHANNELS &&
           blocks_of(spec->capacity, TILE) >= threads_count();
}

static Side side_of(Shape shape, int top) {
    int cells = shape.width * shape.channels;
    return (Side){shape, top, cells, cells | 1};
}

static size_t packed_size(const ProductPlan *plan) {
    return (size_t)plan->row_count * plan->column_count;
}

static Status prepare(Bands *b, const Geometry *g) {
    Geometry line = *g;
    line.in.height = line.out.height = line.kernel_height = 1;
    line.pad_top = 0;
    *b = (Bands){.in = side_of(g->in, g->pad_top),
                 .out = side_of(g->out, 0),
                 .bands = blocks_of(g->out.height, BAND_OUTPUTS),
                 .kernel_width = g->kernel_width,
                 .line_weights = geometry_weights(&line)};
    TRY(plan_forward(&b->plans[FORWARD], &line));
    TRY(plan_backward(&b->plans[BACKWARD], &line));
    b->scratch_cells = (size_t)BAND_POINTS * (b->in.step + b->out.step) + OVERLAP * b->in.step;
    b->transformed = allocate(BAND_POINTS * b->line_weights, sizeof(float));
    b->packed[FORWARD] = allocate(BAND_POINTS * packed_size(&b->plans[FORWARD]), sizeof(float));
    b->packed[BACKWARD] = allocate(BAND_POINTS * packed_size(&b->plans[BACKWARD]), sizeof(float));
    b->zeros = allocate(most(b->in.cells, b->out.cells), sizeof(Cell));
    b->scratch = allocate(threads_count() * b->scratch_cells, sizeof(Cell));
    if (!b->transformed || !b->packed[FORWARD] || !b->packed[BACKWARD] || !b->zeros || !b->scratch)
        return STATUS_FAILED;
    return cpu_reserve_totals(sizeof(Vector) * threads_count() * BAND_POINTS * b->line_weights);
}

static void destroy(void *layer) {
    Bands *b = layer;
    if (!b)
        return;
    for (Direction direction = FORWARD; direction < DIRECTIONS; direction++) {
        plan_free(&b->plans[direction]);
        free(b->packed[direction]);
    }
    free(b->transformed);
    free(b->zeros);
    free(b->scratch);
    free(b);
}

static void *create(const Geometry *geometry) {
    Bands *b = allocate(1, sizeof *b);
    if (b && prepare(b, geometry) == STATUS_OK)
        return b;
    destroy(b);
    return NULL;
}

static void load(void *layer, const float *weights) {
    Bands *b = layer;
    b->weights = weights;
    b->is_packed = false;
}

// The layer's weight in kernel line `tap` that goes with weight `w` of a one-line kernel.
static size_t weight_index(const Bands *b, size_t w, int tap) {
    return (w / b->kernel_width * BAND_TAPS + tap) * b->kernel_width + w % b->kernel_width;
}

static void pack_job(const void *context, size_t point, Worker worker) {
    (void)worker;
    const Bands *b = context;
    float *transformed = b->transformed + point * b->line_weights;
    memset(transformed, 0, b->line_weights * sizeof(float));
    for (int tap = 0; tap < BAND_TAPS; tap++) {
        float factor = band_tap_factor((int)point, tap);
        for (size_t w = 0; w < b->line_weights; w++)
            transformed[w] += factor * b->weights[weight_index(b, w, tap)];
    }
    for (Direction direction = FORWARD; direction < DIRECTIONS; direction++) {
        const ProductPlan *plan = &b->plans[direction];
        SIMD(pack_alone)(b->packed[direction] + point * packed_size(plan), plan, transformed);
    }
}

static Spectra spectra_of(const Bands *b, Worker worker) {
    Cell *in = b->scratch + worker.index * b->scratch_cells, *out = in + BAND_POINTS * b->in.step;
    return (Spectra){in, out, out + BAND_POINTS * b->out.step};
}

// Line j of a band, or NULL outside the image.
static Cell *line_of(const Side *side, Cell *strip, int band, int j) {
    int y = band * BAND_OUTPUTS + j - side->top;
    return y >= 0 && y < side->shape.height ? strip + (size_t)y * side->cells : NULL;
}

ALWAYS_INLINE void to_spectrum(const Transform *matrix, Cell *spectrum, const Bands *b, Side side,
                               Cell *strip, int band) {
    const Vector *lines[BAND_POINTS];
    UNROLLED_FOR (int j = 0; j < matrix->columns; j++) {
        const Cell *line = line_of(&side, strip, band, j);
        lines[j] = (const Vector *)(line ? line : b->zeros);
    }
    for (int v = 0; v < side.cells * TILE_VECTORS; v++) {
        Vector x[BAND_POINTS], y[BAND_POINTS];
        UNROLLED_FOR (int j = 0; j < matrix->columns; j++)
            x[j] = in_register(lines[j][v]);
        transform(y, matrix, x);
        UNROLLED_FOR (int point = 0; point < BAND_POINTS; point++)
            ((Vector *)(spectrum + point * side.step))[v] = y[point];
    }
}

// A band's way from its spectrum into the product's output.
typedef struct {
    const Side *side;
    const Cell *spectrum;
    Cell *carried, *strip;
    Finish finishes[MOST_CHANNELS];
} Delivery;

// Stores the first `finished` lines of the band, and carries the others on to the next.
ALWAYS_INLINE void deliver_lines(const Transform *matrix, int finished, bool relu, bool gated,
                                 const Delivery *to, int band) {
    Side side = *to->side;
    const Cell *spectrum = to->spectrum;
    Cell *carried = to->carried, *lines[BAND_POINTS];
    UNROLLED_FOR (int j = 0; j < finished; j++)
        lines[j] = line_of(&side, to->strip, band, j);
    for (int i = 0, c = 0; i < side.cells; i++, c = c + 1 == side.shape.channels ? 0 : c + 1) {
        Finish finish = to->finishes[c];
        finish.relu = relu;
        finish.gated = gated;
        UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++) {
            Vector x[BAND_POINTS], y[BAND_POINTS];
            UNROLLED_FOR (int point = 0; point < BAND_POINTS; point++)
                y[point] = in_register(spectrum[point * side.step + i].vectors[v]);
            transform_back(x, matrix, y);
            UNROLLED_FOR (int j = 0; j < matrix->columns - BAND_OUTPUTS; j++) {
                Vector *carry = &carried[j * side.step + i].vectors[v];
                x[j] += *carry;
                *carry = x[BAND_OUTPUTS + j];
            }
            UNROLLED_FOR (int j = 0; j < finished; j++)
                if (lines[j])
                    store_finished(&finish, lines[j] + i, v, x[j]);
        }
    }
}

ALWAYS_INLINE void from_spectrum(const Transform *matrix, int finished, const Delivery *to,
                                 int band) {
    if (!to->finishes->relu)
        deliver_lines(matrix, finished, false, false, to, band);
    else if (to->finishes->gated)
        deliver_lines(matrix, finished, true, true, to, band);
    else
        deliver_lines(matrix, finished, true, false, to, band);
}

typedef struct {
    const Bands *bands;
    Direction direction;
    const Product *product;
} ProductJob;

// Runs through the next strip once in so many steps.
static Prefetcher next_strip(const Strips *strips, int strip, size_t steps) {
    size_t bytes = strips->tile_step * sizeof(Cell);
    return (Prefetcher){ahead_in(strips, strip, bytes), bytes / (steps + 1) + 1};
}

static void multiply_lines(const ProductJob *job, Cell *to, int to_step, const Cell *from,
                           int from_step, Prefetcher *later) {
    const ProductPlan *plan = &job->bands->plans[job->direction];
    const float *packed = job->bands->packed[job->direction];
    for (int point = 0; point < BAND_POINTS; point++)
        SIMD(multiply_alone)(to + point * to_step, plan, packed + point * packed_size(plan),
                             from + point * from_step, later);
}

static Delivery delivery_of(const Product *product, int strip, const Side *side,
                            const Cell *spectrum, Cell *carried) {
    Delivery delivery = {side, spectrum, carried, .strip = strip_at(&product->out, strip)};
    for (int c = 0; c < side->shape.channels; c++)
        delivery.finishes[c] = finish_of(product, strip, c);
    return delivery;
}

static void forward_strip(const ProductJob *job, int strip, Spectra s, Prefetcher later) {
    const Bands *b = job->bands;
    Delivery to = delivery_of(job->product, strip, &b->out, s.out, NULL);
    for (int band = 0; band < b->bands; band++) {
        to_spectrum(&SPREAD_INPUTS, s.in, b, b->in, strip_at(&job->product->in, strip), band);
        multiply_lines(job, s.out, b->out.step, s.in, b->in.step, &later);
        from_spectrum(&EVALUATE_OUTPUTS, BAND_OUTPUTS, &to, band);
    }
}

static void backward_strip(const ProductJob *job, int strip, Spectra s, Prefetcher later) {
    const Bands *b = job->bands;
    Delivery to = delivery_of(job->product, strip, &b->in, s.in, s.carried);
    memset(s.carried, 0, sizeof(Cell) * OVERLAP * b->in.step);
    for (int band = 0; band < b->bands; band++) {
        to_spectrum(&EVALUATE_OUTPUTS, s.out, b, b->out, strip_at(&job->product->in, strip), band);
        multiply_lines(job, s.in, b->in.step, s.out, b->out.step, &later);
        if (band < b->bands - 1)
            from_spectrum(&SPREAD_INPUTS, BAND_OUTPUTS, &to, band);
        else
            from_spectrum(&SPREAD_INPUTS, BAND_POINTS, &to, band);
    }
}

static void product_job(const void *context, size_t item, Worker worker) {
    const ProductJob *job = context;
    const Bands *b = job->bands;
    const ProductPlan *plan = &b->plans[job->direction];
    size_t line_steps = plan->steps * blocks_of(plan->row_count, MAX_BLOCK_ROWS);
    int strip = (int)item;
    Prefetcher later = next_strip(&job->product->in, strip, line_steps * BAND_POINTS * b->bands);
    if (job->direction == FORWARD)
        forward_strip(job, strip, spectra_of(b, worker), later);
    else
        backward_strip(job, strip, spectra_of(b, worker), later);
}

static void run_product(void *layer, Direction direction, const Product *product) {
    Bands *b = layer;
    if (!b->is_packed)
        each_in_parallel(pack_job, b, BAND_POINTS);
    b->is_packed = true;
    each_in_parallel(product_job, &(ProductJob){b, direction, product}, product->in.count);
}

typedef struct {
    const Bands *bands;
    const WeightGradient *gradient;
} GradientJob;

// [column][row] of the forward plan
static Vector *totals_of(const Bands *b, int worker, int point) {
    return (Vector *)cpu_totals() + ((size_t)worker * BAND_POINTS + point) * b->line_weights;
}

static void sum_job(const void *context, Worker worker) {
    const Bands *b = ((const GradientJob *)context)->bands;
    const WeightGradient *gradient = ((const GradientJob *)context)->gradient;
    const ProductPlan *plan = &b->plans[FORWARD];
    size_t steps = (size_t)SIMD(dot_blocks)(plan) * plan->spot_count * BAND_POINTS * b->bands;
    Spectra s = spectra_of(b, worker);
    Share strips = share_of(gradient->in.count, worker);
    memset(totals_of(b, worker.index, 0), 0, sizeof(Vector) * BAND_POINTS * b->line_weights);
    for (int strip = (int)strips.first; strip < (int)strips.end; strip++) {
        SpotChunk chunk = {.later_in = next_strip(&gradient->in, strip, steps),
                           .later_d_out = next_strip(&gradient->d_out, strip, steps)};
        for (int band = 0; band < b->bands; band++) {
            to_spectrum(&SPREAD_INPUTS, s.in, b, b->in, strip_at(&gradient->in, strip), band);
            to_spectrum(&EVALUATE_OUTPUTS, s.out, b, b->out, strip_at(&gradient->d_out, strip),
                        band);
            for (int point = 0; point < BAND_POINTS; point++)
                SIMD(add_dots_of_spots)(totals_of(b, worker.index, point), plan, &chunk,
                                        s.in + point * b->in.step, s.out + point * b->out.step);
        }
    }
}

static void deliver_job(const void *context, Worker worker) {
    const Bands *b = ((const GradientJob *)context)->bands;
    float *d_weights = ((const GradientJob *)context)->gradient->d_weights;
    const ProductPlan *plan = &b->plans[FORWARD];
    Share share = share_of(b->line_weights, worker);
    for (size_t i = share.first; i < share.end; i++) {
        size_t w = plan->rows[i % plan->row_count].weight + plan->columns[i / plan->row_count];
        Vector taps[BAND_TAPS] = {0};
        for (int slice = 0; slice < worker.count; slice++)
            UNROLLED_FOR (int point = 0; point < BAND_POINTS; point++)
                UNROLLED_FOR (int tap = 0; tap < BAND_TAPS; tap++)
                    taps[tap] += band_tap_factor(point, tap) * totals_of(b, slice, point)[i];
        for (int tap = 0; tap < BAND_TAPS; tap++)
            d_weights[weight_index(b, w, tap)] += lane_sum(taps[tap]);
    }
}

static void add_weight_gradient(const void *layer, const WeightGradient *gradient) {
    GradientJob job = {layer, gradient};
    in_parallel(sum_job, &job);
    in_parallel(deliver_job, &job);
}

const WinogradForm SIMD(winograd_bands) = {pays, create,      destroy,
                                           load, run_product, add_weight_gradient};

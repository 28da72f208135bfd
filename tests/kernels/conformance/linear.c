#include "base/memory.h"
#include "tests/kernels/conformance/twin.h"
#include "tests/support/odd_networks.h"

static const double TOLERANCE = 2e-5;

typedef struct {
    Linear *on[SIDES];
    TwinArray weights, bias;
} TwinLinear;

static void load_new_weights(TwinLinear *linear, const Geometry *g) {
    linear->weights = twin_reals(geometry_weights(g), -1, 1);
    linear->bias = twin_reals(geometry_biases(g), -1, 1);
    EACH_SIDE (s)
        backends[s]->linear_load(linear->on[s], linear->weights.on[s], linear->bias.on[s]);
}

static TwinLinear create(LinearSpec spec, const TwinArray *labels) {
    TwinLinear linear;
    EACH_SIDE (s) {
        spec.labels = labels ? labels->on[s] : NULL;
        linear.on[s] = backends[s]->linear_create(&spec);
        check(linear.on[s], "%s", error_message());
    }
    load_new_weights(&linear, &spec.geometry);
    return linear;
}

static void destroy(TwinLinear *linear) {
    EACH_SIDE (s)
        backends[s]->linear_destroy(linear->on[s]);
    twins_release();
}

// A position that no generator owns must hold 0.
static void clear_unowned(TwinSets *in, const LinearSpec *spec) {
    int positions = spec->geometry.in.height * spec->geometry.in.width;
    for (int plane = 1; spec->owners && plane <= spec->generators; plane++) {
        real *values = in->on[REFERENCE].data + plane * in->on[REFERENCE].stride;
        for (int i = 0; i < in->on[0].count * shape_size(spec->geometry.in); i++)
            if (spec->owners[(plane - 1) * positions + i % positions] < 0)
                values[i] = 0;
        backends[TESTED]->write_plane(&in->on[TESTED], plane, values);
    }
}

static void check_operations(TwinLinear *linear, const LinearSpec *spec, BatchSize size) {
    const Geometry *g = &spec->geometry;
    int generators = spec->owners ? spec->separated_generators : spec->generators;
    TwinSets in = twin_sets(g->in, size, spec->generators, spec->box, -1, 1);
    TwinSets d_in = twin_sets(g->in, size, spec->generators, spec->box, 5, 6);
    TwinSets out = twin_sets(g->out, size, generators, spec->box, 5, 6);
    TwinSets d_out = twin_sets(g->out, size, generators, spec->box, -1, 1);
    TwinArray d_weights = twin_reals(geometry_weights(g), -1, 1);
    TwinArray d_bias = twin_reals(geometry_biases(g), -1, 1);
    clear_unowned(&in, spec);
    EACH_SIDE (s) {
        backends[s]->linear_forward(linear->on[s], &out.on[s], &in.on[s]);
        backends[s]->linear_backward_input(linear->on[s], &d_in.on[s], &d_out.on[s]);
        if (g->kind != LINEAR_SPARSE)
            backends[s]->linear_backward_weights(linear->on[s], d_weights.on[s], d_bias.on[s],
                                                 &in.on[s], &d_out.on[s]);
    }
    check_sets("forward", &out, TOLERANCE);
    check_sets("backward to the input", &d_in, TOLERANCE);
    check_reals("backward to the weights", d_weights, TOLERANCE);
    check_reals("backward to the bias", d_bias, TOLERANCE);
}

// Twice, so that nothing may be left over from other weights or a larger batch.
static void check_layer(LinearSpec spec, BatchSize size, bool with_labels) {
    spec.capacity = size.capacity;
    TwinArray labels = twin_ints(size.capacity, shape_size(spec.geometry.out));
    TwinLinear linear = create(spec, with_labels ? &labels : NULL);
    check_operations(&linear, &spec, size);
    load_new_weights(&linear, &spec.geometry);
    check_operations(&linear, &spec, (BatchSize){roll(1, (size.count + 3) / 4), size.capacity});
    destroy(&linear);
}

// The padding differs on each side, and the last inputs may lie in no window.
static int random_axis(int size, int *kernel, int *stride, int *pad) {
    *stride = roll(1, 3);
    *pad = roll(0, 2);
    int padded = *pad + size + roll(0, 2);
    *kernel = roll(1, padded < 4 ? padded : 4);
    return (padded - *kernel) / *stride + 1;
}

static Geometry random_convolution(void) {
    Geometry g = {.kind = LINEAR_CONV,
                  .in = {roll(1, 5), roll(1, 7), roll(1, 7)},
                  .out.channels = roll(1, 7)};
    g.out.height = random_axis(g.in.height, &g.kernel_height, &g.stride_y, &g.pad_top);
    g.out.width = random_axis(g.in.width, &g.kernel_width, &g.stride_x, &g.pad_left);
    return g;
}

static Geometry random_dense(void) {
    return (Geometry){.kind = LINEAR_DENSE,
                      .in = random_shape(),
                      .out = roll(0, 2) ? (Shape){roll(1, 40), 1, 1} : random_shape()};
}

static LinearSpec random_form(Geometry geometry) {
    return (LinearSpec){.geometry = geometry, .generators = roll(0, 2), .box = roll(0, 1)};
}

void conform_convolutions(void **state) {
    (void)state;
    twins_begin(2);
    for (int round = 0; round < 60; round++)
        check_layer(random_form(random_convolution()), random_batch_size(), false);
}

void conform_dense_layers(void **state) {
    (void)state;
    twins_begin(3);
    for (int round = 0; round < 20; round++)
        check_layer(random_form(random_dense()), random_batch_size(), false);
}

// Shapes for which a back end is likely to take another path.
void conform_large_layers(void **state) {
    (void)state;
    twins_begin(4);
    static const Geometry layers[] = {
        {LINEAR_CONV, {1, 12, 12}, {5, 5, 5}, 4, 4, 2, 2, 0, 0, NULL},
        {LINEAR_CONV, {3, 8, 8}, {10, 5, 5}, 4, 4, 2, 2, 2, 2, NULL},
        {LINEAR_CONV, {17, 5, 5}, {35, 3, 3}, 3, 3, 2, 2, 1, 1, NULL},
        {LINEAR_CONV, {6, 4, 4}, {67, 1, 1}, 4, 4, 1, 1, 0, 0, NULL},
        {.kind = LINEAR_DENSE, .in = {7, 9, 9}, .out = {261, 1, 1}},
    };
    for (int i = 0; i < COUNT_OF(layers); i++)
        check_layer((LinearSpec){.geometry = layers[i], .box = true}, (BatchSize){3, 3}, false);
    check_layer((LinearSpec){.geometry = layers[0], .generators = 1}, (BatchSize){131, 131}, false);
}

// Kernels of 2 or 3 taps a phase between many channels, for which there are faster algorithms.
// The CPU's takes 4 or 5 outputs at a time along an axis, so there are up to four such windows.
static Geometry random_wide_convolution(int round) {
    int stride = 1 + round % 2, kernel = stride * (2 + round / 2 % 2);
    Geometry g = {.kind = LINEAR_CONV,
                  .in.channels = roll(16, 19),
                  .out = {round % 3 ? roll(16, 19) : 35, roll(4, 16), roll(4, 11)},
                  .kernel_height = kernel,
                  .kernel_width = kernel,
                  .stride_y = stride,
                  .stride_x = stride,
                  .pad_top = roll(0, 2),
                  .pad_left = roll(0, 2)};
    g.in.height = (g.out.height - 1) * stride + kernel - g.pad_top + roll(-1, stride);
    g.in.width = (g.out.width - 1) * stride + kernel - g.pad_left + roll(-1, stride);
    return g;
}

// Kernels that are 4 high between few channels, as in CNN3, have a faster algorithm too.
static Geometry random_narrow_convolution(void) {
    Geometry g = {.kind = LINEAR_CONV,
                  .in = {roll(4, 7), 0, roll(1, 6)},
                  .out = {roll(4, 15), roll(9, 16), 0},
                  .kernel_height = 4,
                  .stride_y = 1,
                  .pad_top = roll(0, 4)};
    g.in.height = g.out.height + 3 - g.pad_top - roll(0, 2);
    g.out.width = random_axis(g.in.width, &g.kernel_width, &g.stride_x, &g.pad_left);
    return g;
}

static const BatchSize A_TILE_FOR_EACH_THREAD = {2, 128};

void conform_winograd_convolutions(void **state) {
    (void)state;
    twins_begin(20);
    for (int round = 0; round < 12; round++)
        check_layer(random_form(random_wide_convolution(round)), (BatchSize){2, 3}, false);
    check_layer((LinearSpec){.geometry = random_wide_convolution(4), .generators = 1},
                (BatchSize){33, 33}, false);
    for (int round = 0; round < 10; round++)
        check_layer(random_form(random_narrow_convolution()), A_TILE_FOR_EACH_THREAD, false);
    check_layer(random_form(random_narrow_convolution()), (BatchSize){70, 128}, false);
}

static Geometry random_sparse(int round) {
    Random random = random_stream(round);
    Shape in = random_shape();
    return odd_sparse_geometry(&random, in, random_shape());
}

void conform_sparse_layers(void **state) {
    (void)state;
    twins_begin(21);
    for (int round = 0; round < 12; round++)
        check_layer((LinearSpec){.geometry = random_sparse(round)}, random_batch_size(), false);
}

void conform_separating_layers(void **state) {
    (void)state;
    twins_begin(5);
    enum { MOST_PLANES = 3, EACH_PLANE = 4, MOST_POSITIONS = 25 };
    int owners[MOST_PLANES * MOST_POSITIONS];
    for (int round = 0; round < 12; round++) {
        LinearSpec spec = random_form(random_dense());
        spec.generators = roll(1, MOST_PLANES);
        spec.separated_generators = EACH_PLANE * spec.generators;
        spec.owners = owners;
        int positions = spec.geometry.in.height * spec.geometry.in.width;
        for (int i = 0; i < spec.generators * positions; i++)
            owners[i] = roll(0, 4) ? roll(0, EACH_PLANE - 1) * spec.generators + i / positions : -1;
        check_layer(spec, random_batch_size(), false);
    }
}

void conform_margin_layers(void **state) {
    (void)state;
    twins_begin(6);
    for (int round = 0; round < 12; round++) {
        Geometry g = {.kind = LINEAR_DENSE, .in = random_shape(), .out = {roll(2, 19), 1, 1}};
        LinearSpec spec = {.geometry = g, .generators = roll(0, 1), .box = true};
        check_layer(spec, random_batch_size(), true);
    }
}

static void check_fused(Geometry g, BatchSize size, Activation activation) {
    TwinLinear linear = create((LinearSpec){.geometry = g, .capacity = size.capacity}, NULL);
    int channels = g.in.channels > g.out.channels ? g.in.channels : g.out.channels;
    TwinArray scale = twin_reals(channels, -2, 2), shift = twin_reals(channels, -1, 1);
    TwinSets before = twin_sets(g.in, size, 0, false, -1, 1),
             in = twin_sets(g.in, size, 0, false, 5, 6);
    TwinSets d_in = twin_sets(g.in, size, 0, false, 5, 6),
             out = twin_sets(g.out, size, 0, false, 5, 6);
    TwinSets mapped = twin_sets(g.out, size, 0, false, 5, 6),
             d_out = twin_sets(g.out, size, 0, false, -1, 1);
    EACH_SIDE (s) {
        const Backend *b = backends[s];
        Neurons neurons = {.activation = activation, .scale = scale.on[s], .shift = shift.on[s]};
        b->neurons_forward(&neurons, &in.on[s], &before.on[s]);
        if (b->fused_forward) {
            b->fused_forward(linear.on[s], &neurons, &out.on[s], &in.on[s]);
            b->fused_backward(linear.on[s], &neurons, &d_in.on[s], &d_out.on[s], &in.on[s]);
        } else {
            b->linear_forward(linear.on[s], &mapped.on[s], &in.on[s]);
            b->neurons_forward(&neurons, &out.on[s], &mapped.on[s]);
            b->linear_backward_input(linear.on[s], &d_in.on[s], &d_out.on[s]);
            b->neurons_backward(&neurons, &d_in.on[s], &d_in.on[s], &before.on[s]);
        }
    }
    check_sets("fused forward", &out, TOLERANCE);
    check_sets("fused backward", &d_in, TOLERANCE);
    destroy(&linear);
}

void conform_fused_layers(void **state) {
    (void)state;
    twins_begin(7);
    for (int round = 0; round < 24; round++)
        check_fused(round % 3 ? random_convolution() : random_dense(), random_batch_size(),
                    round % 4 ? ACTIVATION_RELU : ACTIVATION_NONE);
    for (int round = 0; round < 5; round++)
        check_fused(random_wide_convolution(round), (BatchSize){2, 3},
                    round ? ACTIVATION_RELU : ACTIVATION_NONE);
    for (int round = 0; round < 5; round++)
        check_fused(random_narrow_convolution(), A_TILE_FOR_EACH_THREAD,
                    round ? ACTIVATION_RELU : ACTIVATION_NONE);
    for (int round = 0; round < 3; round++)
        check_fused(random_sparse(round), random_batch_size(), ACTIVATION_RELU);
}

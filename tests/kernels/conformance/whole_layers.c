// LayerKernels against the operations that they join. A back end without them runs those.
#include "kernels/layer_kernels.h"
#include "tests/kernels/conformance/twin_norm.h"

typedef enum { NO_NORM, BORROWED_NORM, RUNNING_NORM, BATCH_NORM, NORM_USES } NormUse;

enum { BIAS = NORM_ARRAYS, D_BIAS, ARRAYS };

typedef struct {
    LinearSpec spec;
    NormUse use;
    bool lends;
    TwinArray of_channel[ARRAYS], weights, d_weights;
    TwinArray lent; // of scale, then of shift
    TwinSets in, mapped, out, d_out, d_mapped;
} LayerCase;

static void run_joined(const Backend *backend, const LinearParameters *parameters,
                       const WholeLayer *layer, Sets *out, const LayerGradients *gradients) {
    backend->layers->load(parameters, 1);
    backend->layers->forward(layer, out);
    backend->layers->backward_neurons(layer, gradients);
    backend->layers->begin_weight_gradient(layer->linear, parameters->d_weights, NULL, layer->in,
                                           gradients->d_mapped);
    backend->layers->end_weight_gradients(parameters, 1);
}

static void add_to(const Backend *backend, real *sums, const real *terms, int count) {
    backend->map_list(&(ListJob){LIST_ADD_SCALED, .add_scaled = {sums, terms, 1}}, count);
}

static void run_separately(const Backend *backend, const LinearParameters *parameters,
                           const WholeLayer *layer, Sets *out, const LayerGradients *gradients) {
    const Neurons *neurons = layer->neurons;
    const Sets *batch = layer->batch_statistics ? layer->mapped : NULL;
    int channels = layer->mapped->shape.channels;
    backend->linear_load(layer->linear, parameters->weights, parameters->bias);
    backend->linear_forward(layer->linear, layer->mapped, layer->in);
    if (layer->norm)
        backend->batch_norm_forward(layer->norm, channels, batch, layer->momentum);
    backend->neurons_forward(neurons, out, layer->mapped);

    backend->neurons_backward(neurons, gradients->d_mapped, gradients->d_out, layer->mapped);
    if (gradients->to_lender) {
        add_to(backend, gradients->to_lender, neurons->d_scale, channels);
        add_to(backend, gradients->to_lender + channels, neurons->d_shift, channels);
    }
    if (gradients->from_borrowers) {
        add_to(backend, neurons->d_scale, gradients->from_borrowers, channels);
        add_to(backend, neurons->d_shift, gradients->from_borrowers + channels, channels);
    }
    if (layer->norm)
        backend->batch_norm_backward(layer->norm, channels, gradients->d_mapped, batch);
    backend->linear_backward_weights(layer->linear, parameters->d_weights, gradients->d_bias,
                                     layer->in, gradients->d_mapped);
}

static void run_side(LayerCase *c, int s) {
    const Backend *backend = backends[s];
    real *a[ARRAYS];
    for (int i = 0; i < ARRAYS; i++)
        a[i] = c->of_channel[i].on[s];
    BatchNorm norm = norm_on_side(c->of_channel, s);
    Neurons neurons = {.activation = ACTIVATION_RELU,
                       .scale = a[SCALE],
                       .shift = a[SHIFT],
                       .d_scale = a[D_SCALE],
                       .d_shift = a[D_SHIFT]};
    Linear *linear = backend->linear_create(&c->spec);
    check(linear, "%s", error_message());
    LinearParameters parameters = {linear, c->weights.on[s], a[BIAS], c->d_weights.on[s]};
    WholeLayer layer = {.linear = linear,
                        .in = &c->in.on[s],
                        .mapped = &c->mapped.on[s],
                        .neurons = &neurons,
                        .norm = c->use >= RUNNING_NORM ? &norm : NULL,
                        .batch_statistics = c->use == BATCH_NORM,
                        .momentum = (real)0.1};
    c->d_mapped.on[s] = c->mapped.on[s];
    c->d_mapped.on[s].data = c->d_out.on[s].data;
    LayerGradients gradients = {.d_mapped = &c->d_mapped.on[s],
                                .d_out = &c->d_out.on[s],
                                .d_bias = a[D_BIAS],
                                .from_borrowers = layer.norm && c->lends ? c->lent.on[s] : NULL,
                                .to_lender = c->use == BORROWED_NORM ? c->lent.on[s] : NULL};
    if (backend->layers)
        run_joined(backend, &parameters, &layer, &c->out.on[s], &gradients);
    else
        run_separately(backend, &parameters, &layer, &c->out.on[s], &gradients);
    backend->linear_destroy(linear);
}

static void check_whole_layer(Geometry g, NormUse use, bool lends) {
    BatchSize size = random_batch_size();
    size.count += 4, size.capacity += 4;
    int generators = roll(0, 2);
    bool box = roll(0, 1), out_box = box || generators > 0;
    LayerCase c = {{g, size.capacity, generators, .box = box}, use, .lends = lends};
    for (int i = 0; i < ARRAYS; i++)
        c.of_channel[i] = twin_reals(g.out.channels, i == VARIANCE || i == SHIFT ? 0.5 : -1, 1);
    c.weights = twin_reals(geometry_weights(&g), -1, 1);
    c.d_weights = twin_reals(geometry_weights(&g), -1, 1);
    c.lent = twin_reals(2 * (size_t)g.out.channels, -1, 1);
    c.in = twin_sets(g.in, size, generators, box, 0, 0.3);
    fill_plane(&c.in, 0, -2, 2);
    c.mapped = twin_sets(g.out, size, generators, box, 5, 6);
    c.out = twin_sets(g.out, size, generators, out_box, 5, 6);
    c.d_out = twin_sets(g.out, size, generators, out_box, -1, 1);
    EACH_SIDE (s)
        run_side(&c, s);

    const double tolerance = 1e-4;
    check_sets("mapped", &c.mapped, tolerance);
    check_sets("out", &c.out, tolerance);
    check_sets("gradient of mapped", &c.d_mapped, tolerance);
    for (int i = 0; i < D_SCALE; i++)
        check_reals("batch norm", c.of_channel[i], tolerance);
    check_reals("gradient of the bias", c.of_channel[D_BIAS], tolerance);
    check_reals("gradient of the weights", c.d_weights, tolerance);
    check_reals("lent gradient", c.lent, tolerance);
    twins_release();
}

void conform_whole_layers(void **state) {
    (void)state;
    twins_begin(22);
    static const Geometry layers[] = {{LINEAR_CONV, {2, 6, 5}, {3, 5, 4}, 2, 2, 1, 1, 0, 0, NULL},
                                      {.kind = LINEAR_DENSE, .in = {2, 2, 3}, .out = {7, 1, 1}}};
    for (int round = 0; round < 4; round++)
        for (NormUse use = NO_NORM; use < NORM_USES; use++)
            check_whole_layer(layers[round % 2], use, round >= 2);
}

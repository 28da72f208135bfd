// The back end encloses the neurons of all samples in a pass. The host waits for their errors once
// a layer, and lists those that need a generator.
#include "verify/device/zonotope_pass.h"

#include "base/integers.h"
#include "base/memory.h"
#include "kernels/math/ball.h"
#include "verify/ball.h"
#include "verify/device/generators.h"

enum { MOST_SAMPLES = 32 }; // in a pass
enum { MEMORY_SHARE = 2 };  // it takes at most 1 / MEMORY_SHARE of the free memory

typedef struct {
    RowMap *map; // for the centres; NULL without weights
    LayerEnclosure enclosure;
} CentreLayer;

struct ZonotopePass {
    Model owner; // of the memory only: it holds no parameters
    Generators generators;
    CentreLayer *layers;

    // On the back end. All but the labels are [samples][size of the layer at hand].
    real *centres, *mapped, *errors;
    int *labels;

    real *host_centres, *host_radii;
    double *host_spreads;
    bool failed[MOST_SAMPLES]; // a bound is not finite
};

bool zonotope_pass_is_possible(const Backend *backend, const Network *network) {
    return backend->zonotope && network_is_trainable(network);
}

static real *upload_new(Model *owner, const real *host, size_t count) {
    real *values = model_array(owner, count, sizeof(real));
    if (values)
        owner->backend->upload(values, host, count * sizeof(real));
    return values;
}

// Scale [channels], then shift [channels].
static real *upload_norm(Model *owner, const Layer *layer) {
    int channels = layer->geometry.out.channels;
    real *host = model_host_array(owner, channels, 2 * sizeof(real));
    for (int c = 0; host && c < channels; c++) {
        double scale, shift;
        network_norm(owner->network, layer, c, &scale, &shift);
        host[c] = (real)scale;
        host[channels + c] = (real)shift;
    }
    return upload_new(owner, host, 2 * (size_t)channels);
}

static Status create_layer(ZonotopePass *pass, int k) {
    Model *owner = &pass->owner;
    const Layer *layer = &owner->network->layers[k];
    const Geometry *geometry = &layer->geometry;
    const real *norm = upload_norm(owner, layer);
    TRY(owner->status);
    LayerEnclosure *enclosure = &pass->layers[k].enclosure;
    *enclosure = (LayerEnclosure){.shape = geometry->out,
                                  .activation = layer->activation,
                                  .scale = norm,
                                  .shift = norm + geometry->out.channels,
                                  .mapped = pass->centres,
                                  .centres = pass->centres,
                                  .gains = pass->generators.layers[k].gains,
                                  .errors = pass->errors};
    if (layer->activation != ACTIVATION_NONE)
        enclosure->spreads = pass->generators.spreads;
    if (!geometry_has_weights(geometry))
        return STATUS_OK;

    int biases = geometry_biases(geometry);
    enclosure->mapped = pass->mapped;
    enclosure->bias = upload_new(owner, owner->network->parameters + layer->bias, biases);
    enclosure->sharing_a_bias = shape_size(geometry->out) / biases;
    TRY(owner->status);
    pass->layers[k].map = owner->backend->zonotope->map_create(geometry, pass->generators.samples);
    return pass->layers[k].map ? STATUS_OK : STATUS_FAILED;
}

static Status prepare(ZonotopePass *pass, int most_samples) {
    Model *owner = &pass->owner;
    size_t budget = owner->backend->available_memory() / MEMORY_SHARE;
    TRY(generators_create(&pass->generators, owner, most_samples, budget));
    int samples = pass->generators.samples, classes = shape_size(network_output(owner->network));
    size_t values = (size_t)samples * pass->generators.widest;
    pass->centres = model_array(owner, values, sizeof(real));
    pass->mapped = model_array(owner, values, sizeof(real));
    pass->errors = model_array(owner, values, sizeof(real));
    pass->labels = model_array(owner, samples, sizeof(int));
    pass->host_centres = model_host_array(owner, values, sizeof(real));
    pass->host_radii = model_host_array(owner, values, sizeof(real));
    pass->host_spreads = model_host_array(owner, samples, classes * sizeof(double));
    pass->layers = model_host_array(owner, owner->network->layer_count, sizeof(CentreLayer));
    TRY(owner->status);
    for (int k = 0; k < owner->network->layer_count; k++)
        TRY(create_layer(pass, k));
    return STATUS_OK;
}

Status zonotope_pass_create(ZonotopePass **pass, const Backend *backend, const Network *network,
                            int usual_count) {
    *pass = allocate(1, sizeof **pass);
    if (!*pass)
        return STATUS_FAILED;
    (*pass)->owner = (Model){.backend = backend, .network = network};
    if (prepare(*pass, most(1, least(usual_count, MOST_SAMPLES))) == STATUS_OK)
        return STATUS_OK;
    zonotope_pass_destroy(*pass);
    *pass = NULL;
    return STATUS_FAILED;
}

void zonotope_pass_destroy(ZonotopePass *pass) {
    if (!pass)
        return;
    for (int k = 0; pass->layers && k < pass->owner.network->layer_count; k++)
        pass->owner.backend->zonotope->map_destroy(pass->layers[k].map);
    generators_destroy(&pass->generators);
    model_destroy(&pass->owner);
    free(pass);
}

// A feature's is so much wider that it holds the ball once its centre and radius are floats too.
static Range input_range(const Feature *features, int i, float value, float eps) {
    if (!features)
        return ball_range(value, eps);
    Interval wide = ball_input_range(features, i, value, eps, 0);
    double rounding = 2 * FLT_EPSILON * fmax(fabs(wide.lower), fabs(wide.upper));
    return (Range){(real)(wide.lower - rounding), (real)(wide.upper + rounding)};
}

// A sample fails if a pixel is NaN, or so far outside [0, 1] that its ball is empty.
static void start_at_balls(ZonotopePass *pass, Samples samples, float eps) {
    const Backend *backend = pass->owner.backend;
    const Network *network = pass->owner.network;
    size_t size = shape_size(network_input(network)), pixels = samples.count * size;
    for (size_t i = 0; i < pixels; i++) {
        Range range = input_range(network->features, (int)(i % size), samples.images[i], eps);
        real radius = (range.upper - range.lower) / 2;
        pass->host_centres[i] = (range.upper + range.lower) / 2;
        pass->host_radii[i] = radius >= 0 ? radius : NAN;
    }
    for (int n = 0; n < samples.count; n++)
        pass->failed[n] = false;
    backend->upload(pass->centres, pass->host_centres, pixels * sizeof(real));
    backend->upload(pass->labels, samples.labels, samples.count * sizeof(int));
    generators_set(&pass->generators, 0, pass->host_radii, pass->failed, samples.count);
}

static void pass_layer(ZonotopePass *pass, int k, int count) {
    const Backend *backend = pass->owner.backend;
    CentreLayer *layer = &pass->layers[k];
    if (layer->map)
        backend->zonotope->map_forward(layer->map, pass->mapped, pass->centres,
                                       pass->generators.layers[k].weights);
    if (layer->enclosure.spreads)
        generators_spread(&pass->generators, k, NULL);
    layer->enclosure.samples = count;
    backend->zonotope->enclose(&layer->enclosure);

    size_t neurons = (size_t)count * shape_size(layer->enclosure.shape);
    backend->download(pass->host_radii, pass->errors, neurons * sizeof(real));
    generators_set(&pass->generators, k + 1, pass->host_radii, pass->failed, count);
}

// `spreads` are those of each logit less the label's.
static double largest_margin(const real *centre, const double *spreads, int classes, int label) {
    double largest = -INFINITY;
    for (int i = 0; i < classes; i++) {
        double margin = (double)centre[i] - centre[label] + spreads[i];
        if (!isfinite(margin))
            return NAN;
        if (i != label && margin > largest)
            largest = margin;
    }
    return largest;
}

static void run_pass(ZonotopePass *pass, double *margins, Samples samples, float eps) {
    const Backend *backend = pass->owner.backend;
    const Network *network = pass->owner.network;
    start_at_balls(pass, samples, eps);
    for (int k = 0; k < network->layer_count; k++)
        pass_layer(pass, k, samples.count);
    generators_spread(&pass->generators, network->layer_count, pass->labels);

    int classes = shape_size(network_output(network));
    size_t logits = (size_t)samples.count * classes;
    backend->download(pass->host_centres, pass->centres, logits * sizeof(real));
    backend->download(pass->host_spreads, pass->generators.spreads, logits * sizeof(double));
    for (int n = 0; n < samples.count; n++) {
        size_t first = (size_t)n * classes;
        double margin = largest_margin(pass->host_centres + first, pass->host_spreads + first,
                                       classes, samples.labels[n]);
        margins[n] = pass->failed[n] ? NAN : margin;
    }
}

static Status check_samples(const Network *network, Samples samples, float eps) {
    int classes = shape_size(network_output(network));
    if (classes < 2)
        return fail("robustness needs a classifier, and this network has one output");
    if (!(eps >= 0 && isfinite(eps)))
        return fail("the radius is %g; it must be finite, and 0 or more", eps);
    for (int n = 0; n < samples.count; n++)
        if (samples.labels[n] < 0 || samples.labels[n] >= classes)
            return fail("sample %d has label %d, and the network has %d classes; use the data "
                        "that it was trained for",
                        n, samples.labels[n], classes);
    return STATUS_OK;
}

Status zonotope_pass_margins(ZonotopePass *pass, double *margins, Samples samples, float eps) {
    TRY(check_samples(pass->owner.network, samples, eps));
    size_t size = shape_size(network_input(pass->owner.network));
    for (int first = 0; first < samples.count; first += pass->generators.samples) {
        Samples some = {samples.images + first * size, samples.labels + first,
                        least(pass->generators.samples, samples.count - first)};
        run_pass(pass, margins + first, some, eps);
        TRY(pass->owner.backend->finish());
    }
    return STATUS_OK;
}

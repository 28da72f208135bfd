// The back end does the work that grows with the generators. The host encloses the neurons, and so
// knows which of them have an error that needs a generator.
#include "verify/device/zonotope.h"

#include "base/memory.h"
#include "kernels/math/ball.h"
#include "verify/device/generators.h"

typedef struct {
    const Backend *backend;
    const Network *network;
    Generators generators;
    RowMap *centre_maps[NETWORK_MAX_LAYERS];
    real *centre_in, *centre_out; // on the back end

    // On the host, each for the widest layer.
    real *centre, *gains;
    double *spreads;
    AxisGenerator *born;
} Zonotope;

static Status zonotope_create(Zonotope *z) {
    TRY(generators_create(&z->generators, z->backend, z->network));
    for (int k = 0; k < z->network->layer_count; k++) {
        const Geometry *geometry = &z->network->layers[k].geometry;
        if (!geometry_has_weights(geometry))
            continue;
        z->centre_maps[k] = z->backend->zonotope->map_create(geometry, 1);
        if (!z->centre_maps[k])
            return STATUS_FAILED;
    }
    size_t widest = z->generators.widest;
    z->centre_in = z->backend->allocate(widest * sizeof(real));
    z->centre_out = z->backend->allocate(widest * sizeof(real));
    z->centre = allocate(widest, sizeof *z->centre);
    z->gains = allocate(widest, sizeof *z->gains);
    z->spreads = allocate(widest, sizeof *z->spreads);
    z->born = allocate(widest, sizeof *z->born);
    bool complete = z->centre_in && z->centre_out && z->centre && z->gains && z->spreads && z->born;
    return complete ? STATUS_OK : STATUS_FAILED;
}

static void zonotope_destroy(Zonotope *z) {
    generators_destroy(&z->generators);
    for (int k = 0; k < z->network->layer_count; k++)
        z->backend->zonotope->map_destroy(z->centre_maps[k]);
    z->backend->release(z->centre_in);
    z->backend->release(z->centre_out);
    free(z->centre);
    free(z->gains);
    free(z->spreads);
    free(z->born);
}

// False for a pixel that is NaN, or so far outside [0, 1] that its ball is empty.
static bool start_at_ball(Zonotope *z, const float *image, float eps) {
    int count = 0;
    for (int i = 0; i < shape_size(network_input(z->network)); i++) {
        Range range = ball_range(image[i], eps);
        real radius = (range.upper - range.lower) / 2;
        if (!(radius >= 0))
            return false;
        z->centre[i] = (range.upper + range.lower) / 2;
        if (radius != 0)
            z->born[count++] = (AxisGenerator){i, radius};
    }
    generators_clear(&z->generators);
    generators_add(&z->generators, 0, z->born, count);
    return true;
}

static void map_centre(Zonotope *z, int k) {
    const Layer *layer = &z->network->layers[k];
    const Geometry *g = &layer->geometry;
    if (!geometry_has_weights(g))
        return;
    int size = shape_size(g->out), sharing_a_bias = size / geometry_biases(g);
    z->backend->upload(z->centre_in, z->centre, shape_size(g->in) * sizeof(real));
    z->backend->zonotope->map_forward(z->centre_maps[k], z->centre_out, z->centre_in,
                                      z->generators.layers[k].weights);
    z->backend->download(z->centre, z->centre_out, size * sizeof(real));
    for (int i = 0; i < size; i++)
        z->centre[i] += z->network->parameters[layer->bias + i / sharing_a_bias];
}

// False if a bound is not finite: an enclosure could turn that into a harmless-looking 0.
static bool enclose_layer(Zonotope *z, int k) {
    const Layer *layer = &z->network->layers[k];
    Shape shape = layer->geometry.out;
    bool linear = layer->activation == ACTIVATION_NONE;
    if (!linear)
        generators_spread(&z->generators, z->spreads, 2 * k + 1, -1);

    int count = 0, pixels = shape.height * shape.width;
    for (int c = 0; c < shape.channels; c++) {
        double scale, shift;
        network_norm(z->network, layer, c, &scale, &shift);
        for (int i = c * pixels; i < (c + 1) * pixels; i++) {
            NeuronInput x = {
                z->centre[i],  linear ? 0 : (real)z->spreads[i], 0, (real)scale, (real)shift,
                .shrinking = 0};
            real reach = real_abs(x.scale * x.centre + x.shift) + real_abs(x.scale) * x.spread;
            if (!isfinite(2 * reach))
                return false;
            NeuronOutput y = neuron_forward(layer->activation, ENCLOSURE_OURS, x);
            z->centre[i] = y.centre;
            z->gains[i] = y.gain;
            if (y.error != 0)
                z->born[count++] = (AxisGenerator){i, y.error};
        }
    }
    z->backend->upload(z->generators.layers[k].gains, z->gains, shape_size(shape) * sizeof(real));
    generators_add(&z->generators, k + 1, z->born, count);
    return true;
}

static double sample_margin(Zonotope *z, const float *image, int label, float eps) {
    if (!start_at_ball(z, image, eps))
        return NAN;
    for (int k = 0; k < z->network->layer_count; k++) {
        map_centre(z, k);
        if (!enclose_layer(z, k))
            return NAN;
    }
    generators_spread(&z->generators, z->spreads, 2 * z->network->layer_count, label);
    double largest = -INFINITY;
    for (int i = 0; i < shape_size(network_output(z->network)); i++) {
        double margin = (double)z->centre[i] - z->centre[label] + z->spreads[i];
        if (!isfinite(margin))
            return NAN;
        if (i != label && margin > largest)
            largest = margin;
    }
    return largest;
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

Status device_zonotope_margins(double *margins, const Backend *backend, const Network *network,
                               Samples samples, float eps) {
    if (!backend->zonotope || !network_is_trainable(network))
        return robustness_margins(margins, network, VERIFIER_ZONOTOPE, samples, eps);
    TRY(check_samples(network, samples, eps));
    Zonotope z = {.backend = backend, .network = network};
    size_t size = shape_size(network_input(network));
    Status status = zonotope_create(&z);
    for (int n = 0; status == STATUS_OK && n < samples.count; n++) {
        margins[n] = sample_margin(&z, samples.images + n * size, samples.labels[n], eps);
        status = backend->finish();
    }
    zonotope_destroy(&z);
    return status;
}

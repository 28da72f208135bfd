#include "base/memory.h"
#include "kernels/cuda/cuda.h"
#include "kernels/zonotope.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/support/odd_networks.h"
#include "verify/device/zonotope.h"
#include "verify/device/zonotope_pass.h"

static const Shape INPUT = {2, 7, 6};

static Network small_network(Activation activation) {
    return random_network("Conv 3 3x3+1 pad 1, Conv 4 3x3+2, Fc 11", activation, INPUT, 5);
}

static double first_margin(const Backend *backend, const Network *network, float eps) {
    Batch batch = random_batch(network, 1, 3);
    double margin = 0;
    check_ok(device_zonotope_margins(&margin, backend, network,
                                     (Samples){batch.images, batch.labels, 1}, eps));
    batch_free(batch);
    return margin;
}

static void margins_match_the_host(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++) {
        Network network = small_network(f);
        check_margins_match_host(backend, &network, 2, 0);
        check_margins_match_host(backend, &network, 3, 0.01F);
        check_margins_match_host(backend, &network, 2, 0.3F);
        network_free(&network);
    }
    backend->close();
}

static void features_match_the_host(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    Feature features[2 * 7 * 6];
    for (int i = 0; i < COUNT_OF(features); i++)
        features[i] = (Feature){0.02 * (i % 5), i % 2 ? 0 : -INFINITY, 1 + i % 3};
    network.features = features;
    check_margins_match_host(backend, &network, 3, 1);
    network_free(&network);
    backend->close();
}

// Lopsided padding, layers without weights, activations on the output.
static void odd_networks_match_the_host(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Random random = random_stream(4);
    for (int trial = 0; trial < 30; trial++) {
        Network network = odd_network(&random, ACTIVATION_RELU + trial % 3);
        check_margins_match_host(backend, &network, 2, 0.1F);
        network_free(&network);
    }
    backend->close();
}

// The back end with a small memory, and a count of the generators that it is asked to make.
static size_t memory_left, memory_claimed;
static int rows_made;

static size_t small_memory(void) {
    return memory_claimed;
}

static void *allocate_from_small_memory(size_t bytes) {
    if (bytes > memory_left) {
        error_set("out of test memory");
        return NULL;
    }
    memory_left -= bytes;
    return cuda_backend.allocate(bytes);
}

static void counting_fill(GeneratorRows rows, const AxisGenerator *generators,
                          const Geometry *geometry, const real *weights) {
    rows_made += rows.bundles * BUNDLE_ROWS;
    cuda_backend.zonotope->fill(rows, generators, geometry, weights);
}

static const Backend *watched_backend(size_t memory) {
    static Backend backend;
    static ZonotopeKernels kernels;
    kernels = *cuda_backend.zonotope;
    kernels.fill = counting_fill;
    backend = cuda_backend;
    backend.zonotope = &kernels;
    backend.available_memory = small_memory;
    backend.allocate = allocate_from_small_memory;
    memory_left = memory_claimed = memory;
    rows_made = 0;
    return &backend;
}

static void chunks_that_do_not_fit_are_made_again(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    check_margins_match_host(watched_backend(1 << 30), &network, 3, 0.05F);
    int made_once = rows_made;
    for (size_t memory = 100000; memory < 200000; memory += 90000) {
        check_margins_match_host(watched_backend(memory), &network, 3, 0.05F);
        check(rows_made > made_once, "%zu bytes should not keep every chunk", memory);
        check(memory_left >= memory / 2, "only %zu of %zu bytes are left", memory_left, memory);
    }

    // Another program takes memory after it has been counted.
    const Backend *crowded = watched_backend(1 << 30);
    memory_left = 400000;
    check_margins_match_host(crowded, &network, 3, 0.05F);
    check(rows_made > made_once, "not every chunk should have found memory");

    Batch batch = random_batch(&network, 1, 3);
    double margin;
    check_fails(device_zonotope_margins(&margin, watched_backend(3000), &network,
                                        (Samples){batch.images, batch.labels, 1}, 0.05F),
                "out of test memory");
    batch_free(batch);
    network_free(&network);
    backend->close();
}

static void only_errors_add_generators(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    first_margin(watched_backend(1 << 30), &network, 0);
    assert_int_equal(rows_made, 0);
    first_margin(watched_backend(1 << 30), &network, 1e-6F); // no neuron crosses 0
    assert_in_range(rows_made, shape_size(INPUT), shape_size(INPUT) + BUNDLE_ROWS - 1);
    network_free(&network);
    backend->close();
}

// More samples than a pass takes, in calls of several sizes, with some that fail in between.
static void samples_do_not_affect_each_other(void **state) {
    (void)state;
    enum { COUNT = 37, NAN_SAMPLE = 3, INFINITE_SAMPLE = 33 };
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    Batch batch = random_batch(&network, COUNT, 8);
    Samples samples = {batch.images, batch.labels, COUNT};
    double expected[COUNT], margins[COUNT];
    check_ok(robustness_margins(expected, &network, VERIFIER_ZONOTOPE, samples, 0.03F));
    ZonotopePass *pass;
    check_ok(zonotope_pass_create(&pass, backend, &network, COUNT));

    real *first = (real *)batch.images + NAN_SAMPLE * shape_size(INPUT), old_first = *first;
    real *second = (real *)batch.images + INFINITE_SAMPLE * shape_size(INPUT), old_second = *second;
    *first = NAN;
    *second = INFINITY;
    check_ok(zonotope_pass_margins(pass, margins, samples, 0.03F));
    check(isnan(margins[NAN_SAMPLE]) && isnan(margins[INFINITE_SAMPLE]),
          "a bad sample has a margin");
    for (int n = 0; n < COUNT; n++)
        if (n != NAN_SAMPLE && n != INFINITE_SAMPLE)
            check_near(margins[n], expected[n], 1e-4 * (1 + fabs(expected[n])));

    *first = old_first;
    *second = old_second;
    samples.count = NAN_SAMPLE + 2;
    check_ok(zonotope_pass_margins(pass, margins, samples, 0.03F));
    for (int n = 0; n < samples.count; n++)
        check_near(margins[n], expected[n], 1e-4 * (1 + fabs(expected[n])));
    zonotope_pass_destroy(pass);
    batch_free(batch);
    network_free(&network);
    backend->close();
}

static void the_tf32_option_changes_no_margin(void **state) {
    (void)state;
    Network network = small_network(ACTIVATION_RELU);
    double margins[2];
    for (int tf32 = 0; tf32 < 2; tf32++) {
        const Backend *backend = open_backend("cuda", tf32);
        margins[tf32] = first_margin(backend, &network, 0.02F);
        backend->close();
    }
    check_near(margins[1], margins[0], 0);
    network_free(&network);
}

static void what_is_not_finite_is_never_verified(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    Batch batch = random_batch(&network, 1, 3);
    network.parameters[network.layers[network.layer_count - 1].bias + batch.labels[0]] = 1000;
    check(margin_is_verified(first_margin(backend, &network, 0.01F)), "the start must be verified");

    const real poisons[] = {NAN, INFINITY, -INFINITY};
    for (int k = 1; k < network.layer_count; k++)
        for (int p = 0; p < 2 * COUNT_OF(poisons); p++) {
            const Layer *layer = &network.layers[k];
            real *value = network.parameters + (p % 2 ? layer->bias : layer->weights), old = *value;
            *value = poisons[p / 2];
            check(!margin_is_verified(first_margin(backend, &network, 0.01F)),
                  "verified with %g in layer %d", *value, k);
            *value = old;
        }
    const real pixels[] = {NAN, INFINITY, 2, -1};
    for (int p = 0; p < COUNT_OF(pixels); p++) {
        double margin = -1;
        ((real *)batch.images)[5] = pixels[p];
        check_ok(device_zonotope_margins(&margin, backend, &network,
                                         (Samples){batch.images, batch.labels, 1}, 0.01F));
        check(!margin_is_verified(margin), "verified with the pixel %g", pixels[p]);
    }
    batch_free(batch);
    network_free(&network);
    backend->close();
}

// The neuron lies in [-3e38, 3e38]. The width overflows, which would give its ReLU the slope and
// the error 0.
static void an_overflowing_width_is_never_verified(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = {0};
    append_dense_layer(&network, 2, 1, (float[]){3e38F, -3e38F}, (float[]){0}, ACTIVATION_RELU);
    append_dense_layer(&network, 1, 2, (float[]){0, 1}, (float[]){1, 0}, ACTIVATION_NONE);
    Samples sample = {(float[]){0.5F, 0.5F}, (int[]){0}, 1};
    double margin = -1;
    check_ok(device_zonotope_margins(&margin, backend, &network, sample, 0.5F));
    check(isnan(margin), "the margin is %g", margin);
    network_free(&network);
    backend->close();
}

static void bad_labels_and_radii_are_refused(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    Batch batch = random_batch(&network, 1, 3);
    double margin;
    check_fails(device_zonotope_margins(&margin, backend, &network,
                                        (Samples){batch.images, (int[]){5}, 1}, 0.1F),
                "label 5");
    check_fails(device_zonotope_margins(&margin, backend, &network,
                                        (Samples){batch.images, batch.labels, 1}, -0.1F),
                "radius");
    batch_free(batch);
    network_free(&network);
    backend->close();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(margins_match_the_host),
        cmocka_unit_test(features_match_the_host),
        cmocka_unit_test(odd_networks_match_the_host),
        cmocka_unit_test(chunks_that_do_not_fit_are_made_again),
        cmocka_unit_test(only_errors_add_generators),
        cmocka_unit_test(samples_do_not_affect_each_other),
        cmocka_unit_test(the_tf32_option_changes_no_margin),
        cmocka_unit_test(what_is_not_finite_is_never_verified),
        cmocka_unit_test(an_overflowing_width_is_never_verified),
        cmocka_unit_test(bad_labels_and_radii_are_refused),
    };
    require_gpu();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "base/memory.h"
#include "kernels/cuda/cuda.h"
#include "kernels/zonotope.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/support/odd_networks.h"
#include "verify/device/zonotope.h"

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
static size_t memory_left;
static int generators_made;

static size_t small_memory(void) {
    return memory_left;
}

static void *allocate_from_small_memory(size_t bytes) {
    if (bytes > memory_left) {
        error_set("out of test memory");
        return NULL;
    }
    memory_left -= bytes;
    return cuda_backend.allocate(bytes);
}

static void counting_fill(RowMatrix matrix, const AxisGenerator *generators, int count) {
    generators_made += count;
    cuda_backend.zonotope->fill(matrix, generators, count);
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
    memory_left = memory;
    generators_made = 0;
    return &backend;
}

static void chunks_that_do_not_fit_are_made_again(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    Network network = small_network(ACTIVATION_RELU);
    check_margins_match_host(watched_backend(1 << 30), &network, 3, 0.05F);
    int made_once = generators_made;
    for (size_t memory = 14000; memory < 60000; memory *= 2) {
        check_margins_match_host(watched_backend(memory), &network, 3, 0.05F);
        check(generators_made > made_once, "%zu bytes should not keep every chunk", memory);
    }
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
    assert_int_equal(generators_made, 0);
    first_margin(watched_backend(1 << 30), &network, 1e-6F); // no neuron crosses 0
    assert_int_equal(generators_made, shape_size(INPUT));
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
        cmocka_unit_test(odd_networks_match_the_host),
        cmocka_unit_test(chunks_that_do_not_fit_are_made_again),
        cmocka_unit_test(only_errors_add_generators),
        cmocka_unit_test(the_tf32_option_changes_no_margin),
        cmocka_unit_test(what_is_not_finite_is_never_verified),
        cmocka_unit_test(bad_labels_and_radii_are_refused),
    };
    require_gpu();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

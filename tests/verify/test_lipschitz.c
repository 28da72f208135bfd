// lipschitz_bound against closed forms, and against the power method on dense matrices.
#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "verify/robustness.h"

// The kernel (1, 1) on n inputs has the norm 2 cos(pi / 2n); as a matrix it would have sqrt(2).
static void a_convolution_counts_as_its_whole_operator(void **state) {
    (void)state;
    Network network = {0};
    Geometry g = {LINEAR_CONV, {1, 1, 200}, {1, 1, 199}, 1, 2, 1, 1, 0, 0, NULL};
    check_ok(network_append(&network, (Layer){.geometry = g, .norm = NORM_FIXED}));
    double bound;
    check_ok(lipschitz_bound(&bound, &network));
    check_near(bound, 0, 0);
    network.parameters[0] = network.parameters[1] = 1;
    network.constants[0] = -3;
    check_ok(lipschitz_bound(&bound, &network));
    check_near(bound, 3 * 2 * cos(M_PI / 400), 1e-4);
    network_free(&network);
}

static double dense_norm(const Network *network, const Layer *layer, Random *random) {
    int n = shape_size(layer->geometry.in), m = shape_size(layer->geometry.out);
    long double *x = allocate(n, sizeof(*x)), *y = allocate(m, sizeof(*y)), norm = 0;
    long double *columns = allocate((size_t)n * m, sizeof(*columns));
    check(x && y && columns, "out of memory");
    for (int i = 0; i < n; i++) {
        x[i] = 1;
        exact_affine(network, layer, x, columns + i * m, true);
        x[i] = 0;
    }
    for (int i = 0; i < n; i++)
        x[i] = random_normal(random);
    for (int step = 0; step < 400; step++) {
        exact_affine(network, layer, x, y, true);
        long double squares = 0;
        for (int i = 0; i < n; i++) {
            x[i] = 0;
            for (int o = 0; o < m; o++)
                x[i] += columns[i * m + o] * y[o];
            squares += x[i] * x[i];
        }
        norm = sqrtl(squares);
        for (int i = 0; i < n && norm > 0; i++)
            x[i] /= norm;
    }
    free(x);
    free(y);
    free(columns);
    return sqrt((double)norm);
}

static void it_is_the_product_of_the_layers_norms(void **state) {
    (void)state;
    for (int seed = 0; seed < 25; seed++) {
        Random random = random_stream(seed);
        Network network = odd_imported_network(&random, ACTIVATION_RELU);
        double bound, expected = 1;
        for (int k = 0; k < network.layer_count; k++)
            expected *= dense_norm(&network, &network.layers[k], &random);
        check_ok(lipschitz_bound(&bound, &network));
        check_near(bound, expected, 2e-3 * expected);
        network_free(&network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_convolution_counts_as_its_whole_operator),
        cmocka_unit_test(it_is_the_product_of_the_layers_norms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

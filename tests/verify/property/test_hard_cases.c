// Small networks on which a plain attack, or plain splitting, gets nowhere.
#include "tests/verify/property/solving.h"
#include "verify/property/falsifier.h"
#include "verify/property/search/cancellation.h"

enum { PEAK_INPUTS = 16, TWIN_INPUTS = 12 };

// y = relu(0.02 - the sum of |x_i - c_i|), or another function of that difference that is flat
// nearly everywhere.
static Network hidden_peak(Activation last, float gain, bool clips) {
    float first[2 * PEAK_INPUTS * PEAK_INPUTS] = {0}, bias[2 * PEAK_INPUTS], sum[2 * PEAK_INPUTS];
    for (int k = 0; k < 2 * PEAK_INPUTS; k++) {
        int input = k / 2;
        float sign = k % 2 ? -1 : 1;
        first[k * PEAK_INPUTS + input] = sign;
        bias[k] = -sign * 0.9F * sinf((float)input + 1);
        sum[k] = -gain;
    }
    Network network = {0};
    append_dense_layer(&network, PEAK_INPUTS, 2 * PEAK_INPUTS, first, bias, ACTIVATION_RELU);
    append_dense_layer(&network, 2 * PEAK_INPUTS, 1, sum, (float[]){0.02F * gain}, last);
    if (clips) { // min(y, 1) = 1 - relu(1 - y)
        append_dense_layer(&network, 1, 1, (float[]){-1}, (float[]){1}, ACTIVATION_RELU);
        append_dense_layer(&network, 1, 1, (float[]){-1}, (float[]){1}, ACTIVATION_NONE);
    }
    return network;
}

static void the_attack_finds_a_peak_behind_a_flat_layer(void **state) {
    (void)state;
    static const struct {
        Activation last;
        float gain;
        bool clips;
        const char *assertion;
    } cases[] = {{ACTIVATION_RELU, 1, false, "(>= Y_0 0.019)"},
                 {ACTIVATION_RELU, 1, true, "(>= Y_0 0.019)"},
                 {ACTIVATION_SIGMOID, 1000, false, "(>= Y_0 0.99)"},
                 {ACTIVATION_TANH, 1000, false, "(>= Y_0 0.99)"}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Network network = hidden_peak(cases[i].last, cases[i].gain, cases[i].clips);
        Property property = make_property(&network, "-1", "1", cases[i].assertion);
        Falsifier *falsifier = NULL;
        check_ok(falsifier_create(&falsifier, backend, &network, &property, 1));
        bool found = false;
        double x[PEAK_INPUTS], y = 0;
        for (int run = 0; run < 6 && !found; run++)
            check_ok(falsifier_run(falsifier, NULL, 0, INFINITY, &found, x, &y));
        check(found && region_is_satisfied(&property, property.regions, x, &y), "case %d", i);
        falsifier_free(falsifier);
        property_free(&property);
        network_free(&network);
    }
}

// f(x) - g(x), where each weight of g lies within `noise` of f's.
static Network difference_of_twins(Random *random, Activation activation, double noise) {
    enum { HALF = 24, WIDTH = 2 * HALF };
    static float weights[WIDTH * WIDTH];
    Network network = {0};
    for (int k = 0; k < 3; k++) {
        int fan_in = k == 0 ? TWIN_INPUTS : HALF, inputs = k == 0 ? TWIN_INPUTS : WIDTH;
        int rows = k == 2 ? 1 : HALF;
        float bias[WIDTH] = {0};
        memset(weights, 0, sizeof weights);
        for (int row = 0; row < rows; row++)
            for (int i = 0; i < fan_in; i++) {
                double weight = 2 * random_normal(random) / sqrt(fan_in);
                double twin = weight + random_uniform(random, -noise, noise);
                int twin_row = k == 2 ? row : row + HALF, twin_input = k == 0 ? i : i + HALF;
                weights[row * inputs + i] = (float)weight;
                weights[twin_row * inputs + twin_input] = (float)(k == 2 ? -twin : twin);
            }
        append_dense_layer(&network, inputs, k == 2 ? 1 : WIDTH, weights, bias,
                           k == 2 ? ACTIVATION_NONE : activation);
    }
    return network;
}

static bool cancels(const Network *network, double level) {
    char assertion[64];
    snprintf(assertion, sizeof assertion, "(or (>= Y_0 %.17g) (<= Y_0 -1e9))", level);
    Property property = make_property(network, "-1", "1", assertion);
    BoundsNetwork *prepared = NULL;
    bool proved = false;
    check_ok(bounds_prepare(&prepared, network, BOUNDS_RIGOROUS));
    check_ok(cancellation_proves(&proved, prepared, &property, INFINITY));
    bounds_network_free(prepared);
    property_free(&property);
    return proved;
}

static void nearly_equal_networks_cancel(void **state) {
    (void)state;
    Random random = random_stream(6);
    for (int trial = 0; trial < 6; trial++) {
        Network network = difference_of_twins(&random, ACTIVATION_RELU + trial % 3, 1e-5);
        assert_true(cancels(&network, 0.05));
        if (trial == 0) {
            Property beyond_1 = make_property(&network, "-1", "1", "(or (>= Y_0 1) (<= Y_0 -1))");
            assert_int_equal(solve(&network, beyond_1, PATIENCE), ANSWER_UNSAT);
        }
        network_free(&network);
    }
}

// y = f(x0 + shift) - f(x0): the twins' distance is all that there is to the bound.
static void twins_keep_their_distance(void **state) {
    (void)state;
    for (int trial = 0; trial < 8; trial++) {
        Activation f = trial % 2 ? ACTIVATION_TANH : ACTIVATION_RELU;
        float shift = 0x1p-7F, sign = trial / 2 % 2 ? 1 : -1; // which of the two is shifted
        Network network = {0};
        if (trial < 4) {
            append_dense_layer(&network, 1, 2, (float[]){1, 1}, (float[]){0, sign * shift}, f);
        } else { // in two layers, as an imported graph has its branches
            append_dense_layer(&network, 1, 2, (float[]){1, 1}, (float[]){0, 0}, f);
            append_dense_layer(&network, 2, 2, (float[]){0, 1, 1, 0}, (float[]){sign * shift, 0},
                               f);
            network.layers[0].passed = network.layers[1].passed = 1;
            sign = -sign;
        }
        append_dense_layer(&network, 2, 1, (float[]){-sign, sign}, (float[]){0}, ACTIVATION_NONE);
        assert_false(cancels(&network, 0.999 * shift));
        assert_true(cancels(&network, 1.001 * shift));
        network_free(&network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_attack_finds_a_peak_behind_a_flat_layer),
        cmocka_unit_test(nearly_equal_networks_cancel),
        cmocka_unit_test(twins_keep_their_distance),
    };
    if (backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}) != STATUS_OK)
        return EXIT_FAILURE;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    backend->close();
    return failed;
}

#include "tests/verify/property/solving.h"
#include "verify/property/search/search.h"

enum { MOST_INPUTS = 12 };

static Network random_network(Random *random, int inputs, int width, Activation activation) {
    Network network = {0};
    const int sizes[] = {inputs, width, width, 2};
    for (int k = 0; k < 3; k++) {
        Geometry g = {LINEAR_DENSE, .in = {sizes[k], 1, 1}, .out = {sizes[k + 1], 1, 1}};
        append_random_layer(&network, random,
                            (Layer){g, .activation = k < 2 ? activation : ACTIVATION_NONE});
    }
    return network;
}

// The proof alone, for a fixed amount of work: no attack can cover up a false one.
static bool is_proved(const Strategy *strategy, const Network *network, Property property,
                      long most_parts) {
    BoundsNetwork *prepared = NULL;
    Search *search = NULL;
    check_ok(property.has_input_terms ? bounds_prepare_for_input_rows(&prepared, network)
                                      : bounds_prepare(&prepared, network, BOUNDS_RIGOROUS));
    check_ok(search_create(&search, strategy, prepared, &property, THREADS,
                           (SearchLimits){clock_seconds() + PATIENCE, INFINITY}));
    for (long parts = 0; parts < most_parts && search_state(search) == SEARCH_OPEN;)
        check_ok(search_run(search, clock_seconds() + 0.002, &parts));
    bool proved = search_state(search) == SEARCH_PROVED;
    search_free(search);
    bounds_network_free(prepared);
    property_free(&property);
    return proved;
}

// The outputs at the point of a fine grid on [-1, 1]^2 where y0 + share y1 is largest.
static void grid_peak(double *peak, const Network *network, double share) {
    peak[0] = peak[1] = -1e30;
    for (int row = 0; row <= 40; row++)
        for (int column = 0; column <= 40; column++) {
            long double *y = exact_output(network, (double[]){row / 20.0 - 1, column / 20.0 - 1});
            if (y[0] + share * y[1] > peak[0] + share * peak[1]) {
                peak[0] = (double)y[0];
                peak[1] = (double)y[1];
            }
            free(y);
        }
}

static Property beyond(const Network *network, const double *y, double gap, bool both) {
    char text[200];
    snprintf(text, sizeof text, "(or (<= Y_0 -1e6) (and (>= Y_0 %.17g) (>= Y_1 %.17g)))",
             y[0] + gap, both ? y[1] + gap : -1e6);
    return make_property(network, "-1", "1", text);
}

static void no_search_proves_away_a_known_point(void **state) {
    (void)state;
    Random random = random_stream(3);
    for (int trial = 0; trial < 24; trial++) {
        Activation activation = trial < 16 ? ACTIVATION_RELU : ACTIVATION_TANH + trial / 2 % 2;
        Network network = random_network(&random, 2, 8, activation);
        bool both = trial % 2;
        double peak[2];
        grid_peak(peak, &network, both);
        assert_false(
            is_proved(&input_splitting, &network, beyond(&network, peak, -1e-9, both), 300));
        assert_false(
            is_proved(&neuron_splitting, &network, beyond(&network, peak, -1e-9, both), 60));
        assert_int_equal(solve(&network, beyond(&network, peak, -1e-3, both), PATIENCE),
                         ANSWER_SAT);
        assert_int_equal(solve(&network, beyond(&network, peak, 0.1, both), PATIENCE),
                         ANSWER_UNSAT);
        network_free(&network);
    }
}

// The largest y0 - 0.7 x1 on a fine grid on [-1, 1]^2, among the points with x0 >= x1 if `cut`.
static double grid_peak_with_inputs(const Network *network, bool cut) {
    double peak = -INFINITY;
    for (int row = 0; row <= 64; row++)
        for (int column = 0; column <= (cut ? row : 64); column++) {
            double x[] = {row / 32.0 - 1, column / 32.0 - 1};
            long double *y = exact_output(network, x);
            peak = fmax(peak, (double)y[0] - 0.7 * x[1]);
            free(y);
        }
    return peak;
}

static Property beyond_an_input(const Network *network, double level, bool cut) {
    char text[200];
    snprintf(text, sizeof text, "(and (>= (* 10 Y_0) (+ (* 7 X_1) %.17g)) %s)", 10 * level,
             cut ? "(>= X_0 X_1)" : "");
    return make_property(network, "-1", "1", text);
}

static void an_output_is_compared_with_an_input(void **state) {
    (void)state;
    Random random = random_stream(5);
    for (int trial = 0; trial < 16; trial++) {
        Network network =
            random_network(&random, 2, 8, trial < 12 ? ACTIVATION_RELU : ACTIVATION_TANH);
        if (trial % 4 >= 2) { // the inputs are scaled, one of them by a negative number
            check_ok(network_prepend_norm(&network));
            memcpy(network.constants + network.layers[0].norm_constants,
                   (real[]){0.5F, -1.5F, 0.25F, 0.125F}, 4 * sizeof(real));
        }
        bool cut = trial % 2;
        double peak = grid_peak_with_inputs(&network, cut);
        assert_false(is_proved(&input_splitting, &network,
                               beyond_an_input(&network, peak - 1e-9, cut), 300));
        assert_false(is_proved(&neuron_splitting, &network,
                               beyond_an_input(&network, peak - 1e-9, cut), 60));
        assert_int_equal(solve(&network, beyond_an_input(&network, peak - 1e-2, cut), PATIENCE),
                         ANSWER_SAT);
        assert_int_equal(solve(&network, beyond_an_input(&network, peak + 0.1, cut), PATIENCE),
                         ANSWER_UNSAT);
        if (trial < 12 && !cut)
            assert_true(is_proved(&neuron_splitting, &network,
                                  beyond_an_input(&network, peak + 0.1, cut), 100000));
        network_free(&network);
    }
}

// y = |x - 2.4|, which is below 0.3 only between whole numbers.
static void a_counterexample_is_whole_where_it_must_be(void **state) {
    (void)state;
    Network network = {0};
    append_dense_layer(&network, 1, 2, (float[]){1, -1}, (float[]){-2.4F, 2.4F}, ACTIVATION_RELU);
    append_dense_layer(&network, 2, 1, (float[]){1, 1}, (float[]){0}, ACTIVATION_NONE);
    for (int reachable = 0; reachable < 2; reachable++) {
        Property property =
            make_property(&network, "0", "9", reachable ? "(<= Y_0 0.5)" : "(<= Y_0 0.3)");
        check_ok(property_make_whole(&property, 0, 1, (Interval){0, 255}));
        Answer answer = solve(&network, property, reachable ? PATIENCE : 0.1);
        assert_int_equal(answer == ANSWER_SAT, reachable);
    }
    network_free(&network);
}

// y = the sum of relu(x_i) - relu(x_i) = 0, which no single linear bound shows.
static Network cancelling_network(int inputs) {
    float first[2 * MOST_INPUTS * MOST_INPUTS] = {0}, second[2 * MOST_INPUTS];
    const float zeros[2 * MOST_INPUTS] = {0};
    for (int k = 0; k < 2 * inputs; k++) {
        first[k * inputs + k / 2] = 1;
        second[k] = k >= 6 ? 0 : k % 2 ? 1 : -1;
    }
    Network network = {0};
    append_dense_layer(&network, inputs, 2 * inputs, first, zeros, ACTIVATION_RELU);
    append_dense_layer(&network, 2 * inputs, 1, second, zeros, ACTIVATION_NONE);
    return network;
}

static void splitting_proves_what_one_bound_cannot(void **state) {
    (void)state;
    Network network = cancelling_network(MOST_INPUTS);
    const char *assertion = "(>= Y_0 0.05)";
    assert_true(is_proved(&input_splitting, &network, make_property(&network, "-1", "2", assertion),
                          100000));
    assert_true(is_proved(&neuron_splitting, &network,
                          make_property(&network, "-1", "2", assertion), 100000));
    assert_int_equal(solve(&network, make_property(&network, "-1", "2", assertion), PATIENCE),
                     ANSWER_UNSAT);
    network_free(&network);
}

// y0 = relu(x0) + relu(x1) and y1 = y0 / 2: the planes cut the box down to the point 0.
static void a_box_that_shrinks_to_a_point_is_bounded_again(void **state) {
    (void)state;
    Network network = {0};
    append_dense_layer(&network, 2, 2, (float[]){1, 0, 0, 1}, (float[]){0, 0}, ACTIVATION_RELU);
    append_dense_layer(&network, 2, 2, (float[]){1, 1, 0.5F, 0.5F}, (float[]){0, 0},
                       ACTIVATION_NONE);
    for (int digits = 1; digits <= 6; digits++) {
        char assertion[64];
        snprintf(assertion, sizeof assertion, "(and (>= Y_1 Y_0) (>= Y_0 1e-%d))", digits);
        assert_int_equal(solve(&network, make_property(&network, "0", "1", assertion), PATIENCE),
                         ANSWER_UNSAT);
    }
    network_free(&network);
}

static void ties_points_and_empty_boxes(void **state) {
    (void)state;
    Network network = {0};
    append_dense_layer(&network, 1, 1, (float[]){1}, (float[]){0}, ACTIVATION_RELU);
    static const struct {
        const char *lower, *upper, *assertion;
        Answer answer;
    } cases[] = {
        {"-1", "1", "(<= Y_0 0)", ANSWER_SAT},
        {"-1", "1", "(>= Y_0 1)", ANSWER_SAT},
        {"0.1", "0.1", "(>= Y_0 0.1)", ANSWER_SAT},            // no float lies in this box
        {"0.1", "0.1", "(>= Y_0 0.1000000001)", ANSWER_UNSAT}, // but 0.1F would meet this
        {"0", "0.1", "(>= Y_0 0.1000000001)", ANSWER_UNSAT},
        {"0.1", "0.1", "(> Y_0 0.1)", ANSWER_UNKNOWN},
        {"0", "1", "(and (>= Y_0 0.6) (<= Y_0 0.5))", ANSWER_UNSAT},
        {"1", "0", "(>= Y_0 0)", ANSWER_UNSAT},
        {"-1", "1", "(> Y_0 (+ X_0 0.999))", ANSWER_SAT},
        {"-1", "1", "(> Y_0 (+ X_0 1.001))", ANSWER_UNSAT},
        {"-1", "1", "(< Y_0 (- X_0 1e-9))", ANSWER_UNSAT},
        {"0.3", "0.3", "(>= (* 0.1 X_0) (+ (* 1e-30 Y_0) 0.02))", ANSWER_SAT},
        // Rounding as terms are folded must not turn these into unsat.
        {"(+ 0.1 0.2)", "0.3", "(>= Y_0 0)", ANSWER_SAT},
        {"0", "1", "(>= (+ (* 1e17 Y_0) Y_0 (* -1e17 Y_0)) 0.5)", ANSWER_SAT},
        {"0", "1", "(>= Y_0 (- (+ 1e17 9) 1e17 8.5))", ANSWER_SAT},
        {"0", "1", "(>= (* (/ Y_0 1e-200 1e-200) 1e-200 1e-200) 0.5)", ANSWER_SAT},
        {"0", "2", "(and (> X_0 1) (< X_0 1.000000000000000000001) (>= Y_0 0.5))", ANSWER_SAT},
        {"0", "2", "(and (> X_0 1) (<= X_0 1) (>= Y_0 0.5))", ANSWER_UNSAT},
        {"0.30000000000000000001", "0.3", "(>= Y_0 0)", ANSWER_UNSAT},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Property property =
            make_property(&network, cases[i].lower, cases[i].upper, cases[i].assertion);
        Answer answer = solve(&network, property, PATIENCE);
        check(answer == cases[i].answer, "case %d is %s", i, answer_names[answer]);
    }
    assert_int_equal(solve(&network, make_property(&network, "0", "1", "(>= Y_0 2)"), 0),
                     ANSWER_TIMEOUT);
    network.parameters[0] = NAN;
    assert_in_range(solve(&network, make_property(&network, "0", "1", "(>= Y_0 2)"), 0.05),
                    ANSWER_UNKNOWN, ANSWER_TIMEOUT);
    network_free(&network);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_search_proves_away_a_known_point),
        cmocka_unit_test(an_output_is_compared_with_an_input),
        cmocka_unit_test(a_counterexample_is_whole_where_it_must_be),
        cmocka_unit_test(splitting_proves_what_one_bound_cannot),
        cmocka_unit_test(a_box_that_shrinks_to_a_point_is_bounded_again),
        cmocka_unit_test(ties_points_and_empty_boxes),
    };
    if (backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}) != STATUS_OK)
        return EXIT_FAILURE;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    backend->close();
    return failed;
}

#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/exhaustive.h"
#include "tests/support/odd_networks.h"
#include "verify/verifiers/complete.h"

#include <omp.h>

enum { INPUTS = 12, CLASSES = 3, MOST_SAMPLES = 8 };
enum { VERIFIED, ROBUST_AT_MOST, UNDECIDED, WORK };

static const float EPS = 0.4F;

extern const VerifierSpec complete_verifier;

typedef struct {
    double columns[VERIFIER_MAX_COLUMNS][MOST_SAMPLES];
} Verdicts;

// 8 neurons in two layers, and more inputs than a search would split.
static Network tiny_network(Random *random, bool convolves, bool branches, Activation activation) {
    Geometry first = {LINEAR_DENSE, .in = {INPUTS, 1, 1}, .out = {4, 1, 1}};
    if (convolves)
        first = (Geometry){LINEAR_CONV,       .in = {1, 3, 4}, .out = {2, 1, 2}, .kernel_height = 3,
                           .kernel_width = 3, .stride_y = 1,   .stride_x = 1};
    Network network = {0};
    append_random_layer(
        &network, random,
        (Layer){{LINEAR_NONE, .in = first.in, .out = first.in}, .norm = NORM_FIXED});
    append_random_layer(&network, random, (Layer){first, .activation = activation});
    Layer second = {{LINEAR_DENSE, .in = first.out, .out = {4, 1, 1}}, .activation = activation};
    if (branches) { // as an imported skip connection has it
        second.geometry = odd_sparse_geometry(random, first.out, (Shape){3, 1, 2});
        second.passed = 1;
    }
    append_random_layer(&network, random, second);
    Geometry last = {LINEAR_DENSE, .in = second.geometry.out, .out = {CLASSES, 1, 1}};
    append_random_layer(&network, random, (Layer){last, .norm = NORM_NONE});
    return network;
}

static void fill_images(float *images, int count, Random *random) {
    for (int i = 0; i < count * INPUTS; i++)
        images[i] = (float)random_uniform(random, 0, 1);
}

static real *bias_of_class_0(Network *network) {
    return &network->parameters[network->layers[network->layer_count - 1].bias];
}

static void check_counterexample(const Network *network, const float *image, const float *found) {
    double x[INPUTS];
    for (int i = 0; i < INPUTS; i++) {
        x[i] = found[i];
        assert_true(x[i] >= 0 && x[i] <= 1 && fabs(x[i] - image[i]) <= EPS);
    }
    long double *y = exact_output(network, x);
    assert_true(fmaxl(y[1], y[2]) >= y[0] - 1e-12L);
    free(y);
}

// As if the attack had found nothing. Every label is 0.
static Verdicts decide(const Network *network, const float *images, int count, double budget) {
    Verdicts verdicts = {0};
    bool unbroken[MOST_SAMPLES];
    float *counterexamples[MOST_SAMPLES] = {0};
    memset(unbroken, true, sizeof unbroken);
    VerifierCall call = {network,          .samples = {images, (int[MOST_SAMPLES]){0}, count},
                         .eps = EPS,       .unbroken = unbroken,
                         .budget = budget, .counterexamples = counterexamples};
    for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++)
        call.columns[c] = verdicts.columns[c];
    check_ok(complete_verifier.run(&complete_verifier, &call));
    for (int i = 0; i < count; i++) {
        assert_true(verdicts.columns[VERIFIED][i] + verdicts.columns[UNDECIDED][i] ==
                    verdicts.columns[ROBUST_AT_MOST][i]);
        check(verdicts.columns[WORK][i] <= budget / WORK_UNIT, "%g of the budget %g is spent",
              verdicts.columns[WORK][i] * WORK_UNIT, budget);
        assert_true(!counterexamples[i] == (verdicts.columns[ROBUST_AT_MOST][i] == 1));
        if (counterexamples[i])
            check_counterexample(network, images + i * INPUTS, counterexamples[i]);
        free(counterexamples[i]);
    }
    return verdicts;
}

// Each network is shifted so that its exact margin lies just to either side of 0.
static void verdicts_are_those_of_an_exhaustive_search(void **state) {
    (void)state;
    static const double margins[] = {-0.01, 0.01, -1e-5, 1e-5};
    Random random = random_stream(16);
    const char *asked = getenv("TRIALS");
    int searched = 0, trials = asked ? (int)strtol(asked, NULL, 10) : 24;
    for (int trial = 0; trial < trials; trial++) {
        Network network = tiny_network(&random, trial % 2, trial % 3 == 2, ACTIVATION_RELU);
        float image[INPUTS];
        Interval box[INPUTS];
        fill_images(image, 1, &random);
        for (int i = 0; i < INPUTS; i++)
            box[i] = ball_pixel_range(image[i], EPS, 0);
        double balanced = *bias_of_class_0(&network) + exhaustive_margin(&network, box, 0);
        for (int m = 0; m < COUNT_OF(margins); m++) {
            *bias_of_class_0(&network) = (real)(balanced - margins[m]);
            Verdicts found = decide(&network, image, 1, 2e7);
            bool undecided = found.columns[UNDECIDED][0], is_near_tie = fabs(margins[m]) < 1e-3;
            check(undecided ? is_near_tie : found.columns[VERIFIED][0] == (margins[m] < 0),
                  "trial %d, at the margin %g: %s", trial, margins[m],
                  undecided ? "undecided" : "WRONG");
            double crown = 0;
            check_ok(robustness_margins(&crown, &network, VERIFIER_RIGOROUS,
                                        (Samples){image, (int[]){0}, 1}, EPS));
            searched += m == 0 && crown > 0.05;
        }
        network_free(&network);
    }
    check(searched >= trials / 4, "only %d networks needed a search", searched);
}

static void verdicts_and_work_do_not_depend_on_the_threads(void **state) {
    (void)state;
    Random random = random_stream(17);
    Network network = tiny_network(&random, true, false, ACTIVATION_RELU);
    float images[MOST_SAMPLES * INPUTS];
    Interval box[INPUTS];
    fill_images(images, MOST_SAMPLES, &random);
    for (int i = 0; i < INPUTS; i++)
        box[i] = ball_pixel_range(images[i], EPS, 0);
    *bias_of_class_0(&network) += (real)(exhaustive_margin(&network, box, 0) + 0.01);
    omp_set_num_threads(1);
    Verdicts alone = decide(&network, images, MOST_SAMPLES, 2e7);
    omp_set_num_threads(3);
    Verdicts shared = decide(&network, images, MOST_SAMPLES, 2e7);
    assert_memory_equal(&alone, &shared, sizeof alone);
    assert_true(alone.columns[VERIFIED][0] == 1 && alone.columns[WORK][0] > 0);
    assert_true(decide(&network, images, 1, 1).columns[UNDECIDED][0] == 1);
    network_free(&network);
}

// The budgets end the search in each of its stages. `decide` holds the work against the budget.
static void a_budget_ends_the_search_and_changes_no_verdict(void **state) {
    (void)state;
    Random random = random_stream(19);
    int cut_short = 0, decided_by_overrun = 0;
    for (int trial = 0; trial < 12; trial++) {
        Network network = tiny_network(&random, trial % 2, trial % 3 == 2, ACTIVATION_RELU);
        float image[INPUTS];
        Interval box[INPUTS];
        fill_images(image, 1, &random);
        for (int i = 0; i < INPUTS; i++)
            box[i] = ball_pixel_range(image[i], EPS, 0);
        bool is_robust = trial % 4 < 2;
        double shift = exhaustive_margin(&network, box, 0) + (is_robust ? 0.01 : -0.01);
        *bias_of_class_0(&network) += (real)shift;
        for (int halvings = 0; halvings < 60; halvings++) {
            double budget = 2e6 * exp2(-halvings / 4.0);
            Verdicts found = decide(&network, image, 1, budget);
            CompleteVerdict late;
            VerifierCall call = {&network, .samples = {image, (int[]){0}, 1}, .eps = EPS,
                                 .budget = budget};
            check_ok(complete_with_overrun(&late, call));
            assert_false(is_robust ? late.refuted : late.proved);
            bool undecided = found.columns[UNDECIDED][0];
            assert_true(undecided || found.columns[VERIFIED][0] == is_robust);
            assert_true(halvings > 0 || !undecided);
            cut_short += undecided;
            decided_by_overrun += undecided && (late.proved || late.refuted);
        }
        network_free(&network);
    }
    check(cut_short > 100 && decided_by_overrun > 10, "only %d and %d", cut_short,
          decided_by_overrun);
}

static void tanh_gets_no_false_proof(void **state) {
    (void)state;
    Random random = random_stream(18);
    for (int trial = 0; trial < 8; trial++) {
        Network network = tiny_network(&random, trial % 2, trial % 3 == 2, ACTIVATION_TANH);
        float image[INPUTS];
        fill_images(image, 1, &random);
        double worst = -INFINITY;
        for (int corner = 0; corner < 1 << INPUTS; corner += 7) {
            double x[INPUTS];
            for (int i = 0; i < INPUTS; i++)
                x[i] = fmin(fmax(image[i] + (corner >> i & 1 ? EPS : -EPS), 0), 1);
            long double *y = exact_output(&network, x);
            worst = fmax(worst, (double)(fmaxl(y[1], y[2]) - y[0]));
            free(y);
        }
        *bias_of_class_0(&network) += (real)(worst - 1e-4);
        assert_true(decide(&network, image, 1, 2e7).columns[VERIFIED][0] == 0);
        *bias_of_class_0(&network) += 20;
        assert_true(decide(&network, image, 1, 2e7).columns[VERIFIED][0] == 1);
        network_free(&network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(verdicts_are_those_of_an_exhaustive_search),
        cmocka_unit_test(verdicts_and_work_do_not_depend_on_the_threads),
        cmocka_unit_test(a_budget_ends_the_search_and_changes_no_verdict),
        cmocka_unit_test(tanh_gets_no_false_proof)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

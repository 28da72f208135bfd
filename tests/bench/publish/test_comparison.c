#include "bench/publish/comparison.h"
#include "bench/records/recording.h"
#include "net/architecture.h"
#include "tests/bench/settings.h"
#include "tests/support/odd_networks.h"
#include "verify/property/search/part.h"

enum { ROBUST, ON_THE_EDGE, BROKEN, TIED, WRONG, COUNT };

// One pixel x of class 0, with the logits (x - 0.5, 0), at the radius 0.1.
static Comparison compare_after(const char *key, const char *value, const char *figure) {
    float pixels[COUNT] = {[ROBUST] = 0.9F,
                           [ON_THE_EDGE] = 0.6001F,
                           [BROKEN] = 0.55F,
                           [TIED] = 0.4999F,
                           [WRONG] = 0.1F};
    ModelEvaluation job = {.config = settings("eps=0.1 verifiers=zonotope backend=cpu"),
                           .data = {.shape = {1, 1, 1},
                                    .classes = 2,
                                    .count = COUNT,
                                    .floats = pixels,
                                    .labels = (int[COUNT]){0}}};
    Architecture architecture = {"Fc 1, no-bn",   ACTIVATION_NONE, job.data.shape, 2,
                                 (float[]){0.5F}, (float[]){1}};
    check_ok(architecture_build(&job.network, &architecture));
    job.network.parameters[job.network.layers[1].weights] = 1;
    job.network.parameters[job.network.layers[2].weights] = 1;
    check_ok(model_evaluation_run(&job, NULL));

    static char difference[256];
    Pool pool = {0};
    Record *record = NULL;
    Comparison comparison;
    check_ok(record_of_evaluation(&record, &pool, "0123456789abcdef", &job));
    assert_string_equal(record_text(record, RECORD_SAMPLES, "clean"), "e0");
    assert_string_equal(record_text(record, RECORD_SAMPLES, "verified"), "c0");
    record_set(record, &pool, RECORD_SAMPLES, key, value);
    record_set(record, &pool, RECORD_FIGURES, key, figure);
    check_ok(compare_with_record(&comparison, &pool, record, &job));
    snprintf(difference, sizeof difference, "%s",
             comparison.difference ? comparison.difference : "");
    comparison.difference = difference;
    pool_free(&pool);
    job.data = (Dataset){0};
    model_evaluation_free(&job);
    return comparison;
}

static void expect(const char *key, const char *bits, const char *figure, int rounded,
                   const char *difference) {
    Comparison comparison = compare_after(key, bits, figure);
    assert_string_equal(comparison.difference, difference);
    assert_int_equal(comparison.rounded, rounded);
}

static void only_a_verdict_next_to_zero_may_differ(void **state) {
    (void)state;
    expect("verified", "c0", "40", 0, "");
    expect("verified", "80", "20", 1, "");
    expect("verified", "e0", "60", 0, "verified of sample 2 is 0, and 1 in the record");
    expect("verified_any", "40", "20", 0, "verified_any of sample 0 is 1, and 0 in the record");
    expect("clean", "f0", "80", 1, "");
    expect("clean", "e8", "80", 0, "clean of sample 4 is 0, and 1 in the record");
}

static void the_attack_may_differ_on_few_samples(void **state) {
    (void)state;
    expect("pgd", "e0", "60", 1, "");
    expect("pgd", "f0", "80", 1, "pgd of sample 3 is 0, and 1 in the record");
}

static void a_figure_must_be_that_of_the_verdicts(void **state) {
    (void)state;
    expect("verified", "c0", "60", 0, "the record's verified is not that of its own verdicts");
}

// With z = x - 0.5, class 0 has the logit 0.01, and class 1 has z / 4 - relu(z), with its last term
// as relu(z) - 2 relu(z) if it `cancels`. No single pass proves the first, but the search's first
// step does; the second needs a split. The budget allows no pass, and the record claims a proof for
// each sample.
static bool claim_of_a_search_holds(bool cancels) {
    enum { SAMPLES = 4, PIXELS = FEW_INPUTS + 1 }; // x is the first
    float pixels[SAMPLES * PIXELS], first_layer[3 * PIXELS] = {0};
    for (int i = 0; i < SAMPLES * PIXELS; i++)
        pixels[i] = 0.5F;
    for (int neuron = 0; neuron < 3; neuron++)
        first_layer[neuron * PIXELS] = 1;
    ModelEvaluation job = {.config = settings("eps=0.1 verifiers=complete backend=cpu"),
                           .data = {.shape = {PIXELS, 1, 1},
                                    .classes = 2,
                                    .count = SAMPLES,
                                    .floats = pixels,
                                    .labels = (int[SAMPLES]){0}}};
    job.config.verify_budget = 1e-8;
    append_dense_layer(&job.network, PIXELS, 3, first_layer, (float[]){0, -0.5F, -0.5F},
                       ACTIVATION_RELU);
    const float weights[] = {0, 0, 0, 0.25F, cancels ? -2 : -1, cancels ? 1 : 0};
    append_dense_layer(&job.network, 3, 2, weights, (float[]){0.01F, -0.125F}, ACTIVATION_NONE);
    check_ok(model_evaluation_run(&job, NULL));

    Pool pool = {0};
    Record *record = NULL;
    Comparison comparison;
    check_ok(record_of_evaluation(&record, &pool, "0123456789abcdef", &job));
    assert_string_equal(record_text(record, RECORD_SAMPLES, "undecided"), "f");
    record_set(record, &pool, RECORD_SAMPLES, "verified_complete", "f");
    record_set(record, &pool, RECORD_FIGURES, "verified_complete", "100");
    record_set(record, &pool, RECORD_SAMPLES, "undecided", "0");
    record_set(record, &pool, RECORD_FIGURES, "undecided", "0");
    check_ok(compare_with_record(&comparison, &pool, record, &job));
    bool holds = !comparison.difference;
    pool_free(&pool);
    job.data = (Dataset){0};
    model_evaluation_free(&job);
    return holds;
}

static void a_verdict_from_past_the_budget_is_found_again(void **state) {
    (void)state;
    assert_true(claim_of_a_search_holds(false));
    assert_false(claim_of_a_search_holds(true));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_verdict_next_to_zero_may_differ),
        cmocka_unit_test(the_attack_may_differ_on_few_samples),
        cmocka_unit_test(a_verdict_from_past_the_budget_is_found_again),
        cmocka_unit_test(a_figure_must_be_that_of_the_verdicts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "harness/evaluation/evaluation.h"
#include "harness/options/machine.h"
#include "net/architecture.h"
#include "tests/bench/settings.h"
#include "verify/device/zonotope.h"

static bool verifier_lies;

// The linker takes this in place of the library's, which lets a test make the verifier unsound.
Status device_zonotope_margins(double *margins, const Backend *backend, const Network *network,
                               Samples samples, float eps) {
    (void)backend;
    TRY(robustness_margins(margins, network, VERIFIER_ZONOTOPE, samples, eps));
    for (int i = 0; verifier_lies && i < samples.count; i++)
        margins[i] = -1;
    return STATUS_OK;
}

typedef struct {
    Status status;
    bool clean, robust;
    double margin;
    char summary[512];
} Outcome;

// One pixel x of class 0, normalised to z = (x - 0.5) / 0.25. The logits are (weight z, 0).
static Outcome evaluate(float pixel, float weight, const char *options) {
    Dataset data = {
        .shape = {1, 1, 1}, .classes = 2, .count = 1, .floats = &pixel, .labels = (int[]){0}};
    Network network;
    Architecture architecture = {"Fc 1, no-bn", ACTIVATION_NONE, data.shape,
                                 data.classes,  (float[]){0.5F}, (float[]){0.25F}};
    check_ok(architecture_build(&network, &architecture));
    network.parameters[network.layers[1].weights] = 1;
    network.parameters[network.layers[2].weights] = weight;

    Config config = settings(options);
    check_ok(config_set(&config, "backend", "cpu"));
    const Backend *backend = NULL;
    check_ok(machine_open(&backend, &config));
    Evaluation evaluation;
    Outcome outcome = {.status = evaluation_run(&evaluation, &config, &data, &network, backend,
                                                (EvaluationExtras){.counterexamples = 0})};
    outcome.clean = evaluation.result.columns[RESULT_CLEAN].values[0];
    outcome.robust = evaluation.result.columns[RESULT_PGD].values[0];
    outcome.margin = column_value(result_column(&evaluation.result, "margin"), 0);
    FILE *stream = fmemopen(outcome.summary, sizeof outcome.summary, "w");
    evaluation_write_summary(stream, &evaluation, "");
    fclose(stream);
    evaluation_free(&evaluation);
    backend->close();
    network_free(&network);
    return outcome;
}

static void radius_is_in_pixels_and_cut_to_the_unit_interval(void **state) {
    (void)state;
    Outcome inside = evaluate(0.7F, 1, "eps=0.15");
    check_near(inside.margin, -(0.55 - 0.5) / 0.25, 1e-5);
    assert_true(inside.status == STATUS_OK && inside.robust);
    Outcome across = evaluate(0.7F, 1, "eps=0.25");
    assert_true(across.status == STATUS_OK && across.clean && !across.robust);
    check_near(evaluate(0.9F, -1, "eps=0.3").margin, (1 - 0.5) / 0.25, 1e-5);
}

static void ties_and_nans_count_nowhere(void **state) {
    (void)state;
    const float weights[] = {0, NAN, INFINITY};
    for (int i = 0; i < 3; i++) {
        Outcome outcome = evaluate(0.7F, weights[i], "eps=0.1 verifiers=all");
        check(outcome.status == STATUS_OK && strstr(outcome.summary, ",0.00,0.00,0.00,0.00,0.00,,"),
              "weight %g: %s", weights[i], outcome.summary);
    }
}

static void unsound_verifier_is_caught(void **state) {
    (void)state;
    verifier_lies = true;
    check_ok(evaluate(0.7F, 1, "eps=0.15").status);
    check_fails(evaluate(0.7F, 1, "eps=0.25").status, "yet the attack breaks it");
    check_fails(evaluate(0.3F, 1, "eps=0.01").status, "yet it is misclassified");
    verifier_lies = false;
}

static void guard_covers_every_verifier(void **state) {
    (void)state;
    for (int v = 0; verifiers[v]; v++) {
        Config config = settings("verifiers=all");
        Evaluation evaluation = {0};
        check_ok(result_create(&evaluation.result, &config, 2));
        const ResultColumn *columns = evaluation.result.columns;
        double *proofs = result_column(&evaluation.result, verifiers[v]->columns[0].name)->values;
        columns[RESULT_CLEAN].values[0] = columns[RESULT_CLEAN].values[1] = 1;
        columns[RESULT_PGD].values[0] = proofs[0] = proofs[1] = 1;
        check_fails(evaluation_check(&evaluation, 0, 2), "sample 1 is verified");
        evaluation_free(&evaluation);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(radius_is_in_pixels_and_cut_to_the_unit_interval),
        cmocka_unit_test(ties_and_nans_count_nowhere),
        cmocka_unit_test(unsound_verifier_is_caught),
        cmocka_unit_test(guard_covers_every_verifier),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

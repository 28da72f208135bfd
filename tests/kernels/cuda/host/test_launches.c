// What training and evaluation ask of the device. A launch or a wait costs the host more time than
// most of our kernels cost the device.
#include "base/memory.h"
#include "harness/evaluation/evaluation.h"
#include "tests/bench/settings.h"
#include "tests/kernels/cuda/stand_ins/counting.h"
#include "verify/device/zonotope_pass.h"

#include <omp.h>

enum { PAPER_BATCH_SIZE = 256 };

static void a_step_of_cnn6_has_few_launches(void **state) {
    (void)state;
    static const struct {
        const char *method;
        long launches, library_calls;
    } bounds[] = {{"point", 45, 20},
                  {"trades", 230, 159},
                  {"ibp", 75, 57},
                  {"sabr", 189, 149},
                  {"set", 120, 94}};
    for (int i = 0; i < COUNT_OF(bounds); i++) {
        DeviceWork work = count_step("cnn6", bounds[i].method, PAPER_BATCH_SIZE, false);
        check(work.launches > 0 && work.launches <= bounds[i].launches &&
                  work.library_calls <= bounds[i].library_calls,
              "%s takes %ld launches and %ld calls of the libraries", bounds[i].method,
              work.launches, work.library_calls);
    }
}

static void more_layers_than_one_launch_lists_are_all_trained(void **state) {
    (void)state;
    stand_in_reset();
    Network network = random_network("Fc 5, Fc 4, Fc 5, Fc 4, Fc 5, Fc 4, Fc 5, Fc 4, Fc 5, no-bn",
                                     ACTIVATION_TANH, (Shape){1, 2, 3}, 3);
    TrainerSetup setup = setup_for(method_find("ibp"), 5);
    check_training_matches_cpu(&network, &setup, 1e-3);
    network_free(&network);
}

static void the_zonotope_waits_for_each_layer_and_not_for_each_sample(void **state) {
    (void)state;
    enum { COUNT = 32 };
    stand_in_reset();
    Network network = random_network("Conv 2 2x2+1, Fc 6", ACTIVATION_RELU, (Shape){1, 4, 4}, 3);
    Batch batch = random_batch(&network, COUNT, 1);
    Samples samples = {batch.images, batch.labels, COUNT};
    double margins[COUNT];
    const Backend *backend = open_backend("cuda", false);
    ZonotopePass *pass;
    check_ok(zonotope_pass_create(&pass, backend, &network, COUNT));
    check_ok(zonotope_pass_margins(pass, margins, samples, 0.1F));

    StandIn before = stand_in;
    check_ok(zonotope_pass_margins(pass, margins, samples, 0.1F));
    long downloads = network.layer_count + 2; // each counts as two waits
    assert_in_range(stand_in.waits - before.waits, 1, 2 * downloads + 1);
    assert_in_range(stand_in.work.launches - before.work.launches, 1, 2 * COUNT);
    assert_int_equal(stand_in.allocations, before.allocations);
    zonotope_pass_destroy(pass);
    backend->close();
    batch_free(batch);
    network_free(&network);
}

// Leaves the counts in `stand_in`.
static void evaluate(const Network *network, int count, const char *verifier_names) {
    stand_in_reset();
    stand_in.idle_libraries = true;
    Batch batch = random_batch(network, count, 1);
    Dataset data = {.shape = network_input(network),
                    .classes = shape_size(network_output(network)),
                    .count = count,
                    .floats = (float *)batch.images,
                    .labels = (int *)batch.labels};
    Config config = settings("eps=1e-6 attack-steps=1");
    check_ok(config_set(&config, "verifiers", verifier_names));
    const Backend *backend = open_backend("cuda", false);
    Evaluation evaluation;
    check_ok(evaluation_run(&evaluation, &config, &data, network, backend, (EvaluationExtras){0}));
    evaluation_free(&evaluation);
    backend->close();
    batch_free(batch);
}

// So many parameters, with a verifier on the host, make chunks of at most 64 samples. The last
// layer is 0, so that idle libraries and the host agree that no sample is verified.
static Network large_network(void) {
    omp_set_num_threads(1);
    Network network =
        random_network("Conv 1 1x1+1, Fc 710, Fc 710, no-bn", ACTIVATION_RELU, (Shape){1, 1, 2}, 2);
    size_t last = network.layers[network.layer_count - 1].weights;
    memset(network.parameters + last, 0, (network.parameter_count - last) * sizeof(real));
    return network;
}

static void the_attack_convolves_few_idle_rows(void **state) {
    (void)state;
    Network network = large_network();
    evaluate(&network, 72, "interval");
    assert_int_equal(stand_in.most_rows, 36);
    network_free(&network);
}

static void an_evaluation_builds_its_zonotope_once(void **state) {
    (void)state;
    Network network = large_network();
    evaluate(&network, 34, "zonotope,interval");
    long plans_for_one_chunk = stand_in.plans;
    evaluate(&network, 68, "zonotope,interval");
    assert_int_equal(stand_in.plans, plans_for_one_chunk);
    network_free(&network);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_of_cnn6_has_few_launches),
        cmocka_unit_test(more_layers_than_one_launch_lists_are_all_trained),
        cmocka_unit_test(the_zonotope_waits_for_each_layer_and_not_for_each_sample),
        cmocka_unit_test(the_attack_convolves_few_idle_rows),
        cmocka_unit_test(an_evaluation_builds_its_zonotope_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

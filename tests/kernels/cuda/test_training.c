#include "base/memory.h"
#include "kernels/cuda/cuda.h"
#include "net/tester.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/support/small_training.h"

enum { BATCH_SIZE = 7, CLASSES = 4 };
static const double TOLERANCE = 1e-3;

static Network test_network(Activation activation) {
    return random_network("Conv 3 3x3+2 pad 1, Conv 4 2x2+1, Fc 9", activation, (Shape){2, 9, 8},
                          CLASSES);
}

static void check_setup(Activation activation, TrainerSetup setup) {
    Network network = test_network(activation);
    check_training_matches_cpu(&network, &setup, TOLERANCE);
    network_free(&network);
}

static void every_method_matches_cpu(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++)
        check_setup(ACTIVATION_RELU, setup_for(*method, BATCH_SIZE));
}

static void every_extra_matches_cpu(void **state) {
    (void)state;
    const char *names[] = {"set", "crown-ibp"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        TrainerSetup setup = setup_for(method_find(names[i]), BATCH_SIZE);
        add_every_extra(&setup, NULL);
        check_setup(ACTIVATION_RELU, setup);
    }
}

static void secant_boxes_match_cpu(void **state) {
    (void)state;
    TrainerSetup setup = setup_for(method_find("mtl-ibp"), BATCH_SIZE);
    setup.shared.secant_boxes = true;
    check_setup(ACTIVATION_RELU, setup);
    check_setup(ACTIVATION_TANH, setup);
}

static void every_input_set_matches_cpu(void **state) {
    (void)state;
    TrainerSetup setup = setup_for(method_find("set"), 4);
    for (int set = 0; input_set_names[set]; set++) {
        setup.options.input_set = set;
        setup.options.errors_as_generators = set % 2 == 0;
        check_setup(ACTIVATION_RELU, setup);
    }
}

static void every_enclosure_matches_cpu(void **state) {
    (void)state;
    TrainerSetup setup = setup_for(method_find("set"), BATCH_SIZE);
    for (int enclosure = 0; enclosure_names[enclosure]; enclosure++) {
        setup.options.enclosure = enclosure;
        check_setup(ACTIVATION_TANH, setup);
        check_setup(ACTIVATION_SIGMOID, setup);
    }
}

static void split_calls_match_cpu(void **state) {
    (void)state;
    CudaLimits usual = cuda_limits;
    cuda_limits.call_rows = 13; // of 32, so 12 + 12 + 8
    cuda_limits.reduction_threads = 200;
    check_setup(ACTIVATION_RELU, setup_for(method_find("set"), BATCH_SIZE));
    cuda_limits = usual;
}

static void a_short_batch_ignores_what_a_longer_one_left(void **state) {
    (void)state;
    Network network = test_network(ACTIVATION_RELU);
    const Backend *backend = open_backend("cuda", false);
    TrainerSetup setup = setup_for(method_find("ibp"), BATCH_SIZE);
    Model model;
    Trainer *trainer;
    check_ok(model_create(&model, backend, &network));
    check_ok(trainer_create(&trainer, &model, &setup));
    Batch batch = random_batch(&network, BATCH_SIZE, 1);
    ((real *)batch.images)[BATCH_SIZE * shape_size(network_input(&network)) - 1] = NAN;
    trainer_add_gradient(trainer, batch, test_schedule(0));

    backend->zero(model.gradient, network.parameter_count * sizeof(real));
    model_load(&model, &network);
    batch.count--;
    trainer_step(trainer, batch, test_schedule(0));
    check_ok(model_store(&model, &network));
    for (size_t i = 0; i < network.parameter_count; i++)
        check(isfinite(network.parameters[i]), "parameter %zu is %g", i, network.parameters[i]);
    batch_free(batch);
    model_destroy(&model);
    backend->close();
    network_free(&network);
}

static Network trained(bool allow_tf32) {
    Network network = test_network(ACTIVATION_RELU);
    const Backend *backend = open_backend("cuda", allow_tf32);
    TrainerSetup setup = setup_for(method_find("set"), BATCH_SIZE);
    Model model;
    Trainer *trainer;
    check_ok(model_create(&model, backend, &network));
    check_ok(trainer_create(&trainer, &model, &setup));
    for (int step = 0; step < 4; step++) {
        Batch batch = random_batch(&network, BATCH_SIZE, step);
        trainer_step(trainer, batch, test_schedule(step));
        batch_free(batch);
    }
    check_ok(model_store(&model, &network));
    model_destroy(&model);
    backend->close();
    return network;
}

static void a_run_repeats_bit_for_bit(void **state) {
    (void)state;
    for (int tf32 = 0; tf32 < 2; tf32++) {
        Network first = trained(tf32), second = trained(tf32);
        check_near(relative_distance(first.parameters, second.parameters, first.parameter_count), 0,
                   0);
        network_free(&first);
        network_free(&second);
    }
}

enum { ATTACKED = 30 };

// Labels each sample with the network's own answer, so that the attack has something to break.
static void attack_on(const char *name, bool *robust, const Network *network) {
    const Backend *backend = open_backend(name, false);
    Batch batch = random_batch(network, ATTACKED, 9);
    Model model;
    Tester *tester;
    real logits[ATTACKED][CLASSES];
    int labels[ATTACKED] = {0};
    bool clean[ATTACKED];
    check_ok(model_create(&model, backend, network));
    check_ok(tester_create(&tester, &model, ATTACKED + 3));
    check_ok(tester_logits(tester, logits[0], batch.images, ATTACKED));
    for (int n = 0; n < ATTACKED; n++)
        for (int k = 0; k < CLASSES; k++)
            labels[n] = logits[n][k] > logits[n][labels[n]] ? k : labels[n];
    TestAttack attack = {
        .eps = 0.1F, .steps = 4, .step_size = 0.04F, .restarts = 1, .strong = true};
    check_ok(tester_attack(tester, clean, robust, batch.images, labels, ATTACKED, 0, &attack));
    model_destroy(&model);
    batch_free(batch);
    backend->close();
}

static void the_test_attack_matches_cpu(void **state) {
    (void)state;
    Network network =
        random_network("Conv 3 3x3+2, Fc 12 no-bn", ACTIVATION_TANH, (Shape){1, 7, 7}, CLASSES);
    bool on_gpu[ATTACKED], on_cpu[ATTACKED];
    attack_on("cuda", on_gpu, &network);
    attack_on("cpu", on_cpu, &network);
    network_free(&network);
    assert_memory_equal(on_gpu, on_cpu, sizeof on_cpu);
    check(memchr(on_cpu, true, ATTACKED) && memchr(on_cpu, false, ATTACKED),
          "the attack should break some samples, and not all");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_matches_cpu),
        cmocka_unit_test(every_extra_matches_cpu),
        cmocka_unit_test(secant_boxes_match_cpu),
        cmocka_unit_test(every_input_set_matches_cpu),
        cmocka_unit_test(every_enclosure_matches_cpu),
        cmocka_unit_test(split_calls_match_cpu),
        cmocka_unit_test(a_short_batch_ignores_what_a_longer_one_left),
        cmocka_unit_test(a_run_repeats_bit_for_bit),
        cmocka_unit_test(the_test_attack_matches_cpu),
    };
    require_gpu();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

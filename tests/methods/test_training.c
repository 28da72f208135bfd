// Whole training steps.
#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/small_training.h"

static const char *const LAYERS = "Conv 3 2x2+1, Conv 4 2x3+2 pad 1, Fc 9";
static const char *const WIDE_LAYERS = "Conv 16 1x1+1, Conv 16 2x2+1, Fc 9"; // for Winograd
static const StepSchedule SCHEDULE = {.eps = 0.05F, .ramp = 1, .learning_rate = 0.01F, .key = 3};

typedef struct {
    Network network;
    Model model;
    Trainer *trainer;
} Rig;

static void start(Rig *rig, const char *backend_name, const char *layers, TrainerSetup setup) {
    const Backend *backend = NULL;
    check_ok(backend_open(&backend, backend_name, &(BackendOptions){.threads = 2}));
    rig->network = small_network(layers, ACTIVATION_RELU, 1);
    check_ok(model_create(&rig->model, backend, &rig->network));
    check_ok(trainer_create(&rig->trainer, &rig->model, &setup));
}

static void stop(Rig *rig) {
    model_destroy(&rig->model);
    network_free(&rig->network);
}

static double take_loss(Rig *rig) {
    double loss = 0;
    check_ok(trainer_take_loss(rig->trainer, &loss));
    return loss;
}

static void check_same_gradient_and_stop(Rig rigs[2], int samples, StepSchedule schedule) {
    SmallData data;
    for (int i = 0; i < 2; i++)
        trainer_add_gradient(rigs[i].trainer, small_batch(&data, samples, 2), schedule);
    double loss = take_loss(&rigs[0]), other_loss = take_loss(&rigs[1]), largest = 0;
    check_near(other_loss, loss, 1e-5 * loss);
    for (size_t i = 0; i < rigs[0].network.parameter_count; i++)
        largest = fmax(largest, fabsf(rigs[0].model.gradient[i]));
    check(largest > 1e-3, "there is no gradient to compare");
    for (size_t i = 0; i < rigs[0].network.parameter_count; i++)
        check_near(rigs[1].model.gradient[i], rigs[0].model.gradient[i], 1e-4 * largest);
    for (size_t i = 0; i < rigs[0].network.constant_count; i++)
        check_near(rigs[1].model.constants[i], rigs[0].model.constants[i], 1e-5);
    stop(&rigs[0]);
    stop(&rigs[1]);
}

static void cpu_gives_the_gradient_of_reference(void **state) {
    (void)state;
    static const int batch_sizes[] = {1, 5, 35};
    for (const Method *const *method = methods; *method; method++)
        for (int i = 0; i < COUNT_OF(batch_sizes); i++) {
            Rig rigs[2];
            start(&rigs[0], "reference", LAYERS, small_setup((*method)->name, SMALL_MAX_BATCH));
            start(&rigs[1], "cpu", LAYERS, small_setup((*method)->name, SMALL_MAX_BATCH));
            check_same_gradient_and_stop(rigs, batch_sizes[i], SCHEDULE);
        }
}

static void so_it_does_with_the_extras_and_in_the_ramp(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        Rig rigs[2];
        TrainerSetup setup = small_setup((*method)->name, SMALL_MAX_BATCH);
        add_every_extra(&setup, NULL);
        start(&rigs[0], "reference", LAYERS, setup);
        start(&rigs[1], "cpu", LAYERS, setup);
        check_same_gradient_and_stop(rigs, 35, (StepSchedule){.eps = 0.02F, .ramp = 0.4F});
    }
}

static void so_it_does_with_secant_boxes(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        Rig rigs[2];
        TrainerSetup setup = small_setup((*method)->name, SMALL_MAX_BATCH);
        setup.shared.secant_boxes = true;
        start(&rigs[0], "reference", LAYERS, setup);
        start(&rigs[1], "cpu", LAYERS, setup);
        check_same_gradient_and_stop(rigs, 35, SCHEDULE);
    }
}

// Which thread takes which item differs from call to call.
static void a_gradient_repeats_to_the_byte(void **state) {
    (void)state;
    Rig rigs[2];
    SmallData data;
    for (int i = 0; i < 2; i++) {
        start(&rigs[i], "cpu", WIDE_LAYERS, small_setup("set", SMALL_MAX_BATCH));
        for (int step = 0; step < 10; step++)
            trainer_add_gradient(rigs[i].trainer, small_batch(&data, 35, step), SCHEDULE);
    }
    assert_memory_equal(rigs[0].model.gradient, rigs[1].model.gradient,
                        rigs[0].network.parameter_count * sizeof(real));
    stop(&rigs[0]);
    stop(&rigs[1]);
}

static double first_loss(TrainerSetup setup) {
    Rig rig;
    SmallData data;
    start(&rig, "cpu", LAYERS, setup);
    trainer_add_gradient(rig.trainer, small_batch(&data, 6, 2), SCHEDULE);
    double loss = take_loss(&rig);
    stop(&rig);
    return loss;
}

// Under the interval enclosure, set takes its statistics from the centres of IBP's boxes.
static void the_interval_weight_mixes_the_losses_of_set_and_ibp(void **state) {
    (void)state;
    TrainerSetup set = small_setup("set", 6), ibp = small_setup("ibp", 6);
    set.options.enclosure = ENCLOSURE_INTERVAL;
    ibp.options.kappa = 0;
    double expected = 0.75 * first_loss(set) + 0.25 * first_loss(ibp);
    set.options.interval_weight = 0.25F;
    check_near(first_loss(set), expected, 1e-5 * expected);
}

static double loss_of(const char *method, const char *option, const char *value) {
    TrainerSetup setup = small_setup(method, 6);
    setup.options.kappa = 0;
    set_method_option(&setup, option, value);
    return first_loss(setup);
}

static void the_expressive_losses_run_from_pgd_to_ibp(void **state) {
    (void)state;
    double attacked = loss_of("mtl-ibp", "mtl-alpha", "0"), worst = loss_of("ibp", "kappa", "0");
    check(worst > 1.5 * attacked, "the two ends should differ");
    check_near(loss_of("cc-ibp", "cc-alpha", "0"), attacked, 1e-5 * attacked);
    check_near(loss_of("cc-ibp", "cc-alpha", "1"), worst, 1e-5 * worst);
    check_near(loss_of("exp-ibp", "exp-alpha", "0.25"), pow(attacked, 0.75) * pow(worst, 0.25),
               1e-5 * worst);
    check_near(loss_of("crown-ibp", "crown-beta", "1e-9"), worst, 1e-4 * worst);
    check(loss_of("crown-ibp", "crown-beta", "1") > attacked, "a bound lies above an attack");
    double in_latent_box = loss_of("taps", "taps-steps", "10") / worst;
    check(in_latent_box > attacked && in_latent_box < worst, "TAPS's factor is %g", in_latent_box);
}

static void pixels_that_share_planes_give_the_dense_gradient(void **state) {
    (void)state;
    const char *layers[] = {LAYERS, "Conv 2 3x3+3, Fc 5", "Conv 2 1x1+2, Conv 2 2x2+1 pad 1",
                            "Fc 6, Fc 5", WIDE_LAYERS};
    for (int i = 0; i < COUNT_OF(layers); i++) {
        Rig rigs[2];
        TrainerSetup setup = small_setup("set", 6);
        setup.options.input_set = INPUT_SET_LINF_DENSE;
        start(&rigs[0], "cpu", layers[i], setup);
        setup.options.input_set = INPUT_SET_LINF;
        start(&rigs[1], "cpu", layers[i], setup);
        check(rigs[1].model.bytes < rigs[0].model.bytes, "%s: no planes are shared", layers[i]);
        check_same_gradient_and_stop(rigs, 6, SCHEDULE);
    }
}

static void radius_zero_is_point_training(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        Rig rigs[2];
        start(&rigs[0], "cpu", LAYERS, small_setup("point", 8));
        start(&rigs[1], "cpu", LAYERS, small_setup((*method)->name, 8));
        check_same_gradient_and_stop(rigs, 8, (StepSchedule){0});
    }
}

// An attack or a box that kept the final radius during the ramp would not come near.
static void a_tiny_radius_gives_the_clean_loss(void **state) {
    (void)state;
    SmallData data;
    double clean = 0;
    for (const Method *const *method = methods; *method; method++) {
        Rig rig;
        TrainerSetup setup = small_setup((*method)->name, 8);
        setup.options.tau = 0;
        start(&rig, "cpu", LAYERS, setup);
        trainer_add_gradient(rig.trainer, small_batch(&data, 8, 2),
                             (StepSchedule){.eps = 1e-6F, .ramp = 1e-5F});
        double loss = take_loss(&rig);
        clean = method == methods ? loss : clean;
        check_near(loss, clean, 1e-3);
        stop(&rig);
    }
}

// Were the points to move the running statistics too, evaluation would see a blend of two networks.
static void points_beside_a_box_leave_the_statistics_to_it(void **state) {
    (void)state;
    SmallData data;
    const char *names[] = {"set", "ibp", "mtl-ibp"};
    Rig rigs[COUNT_OF(names)];
    for (int i = 0; i < COUNT_OF(names); i++) {
        TrainerSetup setup = small_setup(names[i], 8);
        setup.options.enclosure = ENCLOSURE_INTERVAL; // set then trains on the box alone
        start(&rigs[i], "cpu", LAYERS, setup);
        trainer_add_gradient(rigs[i].trainer, small_batch(&data, 8, 2), SCHEDULE);
        assert_memory_equal(rigs[i].model.constants, rigs[0].model.constants,
                            rigs[0].network.constant_count * sizeof(real));
    }
    for (int i = 0; i < COUNT_OF(names); i++)
        stop(&rigs[i]);
}

static void every_method_lowers_its_loss(void **state) {
    (void)state;
    SmallData data;
    for (const Method *const *method = methods; *method; method++) {
        Rig rig;
        start(&rig, "cpu", LAYERS, small_setup((*method)->name, 16));
        double first = 0, last = 0;
        for (int step = 0; step < 60; step++) {
            trainer_step(rig.trainer, small_batch(&data, 16, 2), SCHEDULE);
            last = take_loss(&rig);
            first = step == 0 ? last : first;
        }
        check(last < 0.7 * first, "%s: from %g to %g", (*method)->name, first, last);
        stop(&rig);
    }
}

static void averaging_replaces_the_running_statistics(void **state) {
    (void)state;
    Rig rig;
    SmallData data;
    start(&rig, "cpu", "Fc 3", small_setup("point", 8));
    const real *mean = rig.model.constants + rig.network.layers[1].norm_constants;
    real alone[2];
    for (int i = 0; i < 2; i++) {
        trainer_average_statistics(rig.trainer, small_batch(&data, 8, i), 0);
        alone[i] = *mean;
    }
    trainer_average_statistics(rig.trainer, small_batch(&data, 8, 0), 1);
    check(fabsf(alone[0] - alone[1]) > 1e-2, "the batches should differ");
    check_near(*mean, (alone[0] + alone[1]) / 2, 1e-6);
    stop(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cpu_gives_the_gradient_of_reference),
        cmocka_unit_test(so_it_does_with_the_extras_and_in_the_ramp),
        cmocka_unit_test(so_it_does_with_secant_boxes),
        cmocka_unit_test(the_expressive_losses_run_from_pgd_to_ibp),
        cmocka_unit_test(a_gradient_repeats_to_the_byte),
        cmocka_unit_test(the_interval_weight_mixes_the_losses_of_set_and_ibp),
        cmocka_unit_test(pixels_that_share_planes_give_the_dense_gradient),
        cmocka_unit_test(radius_zero_is_point_training),
        cmocka_unit_test(a_tiny_radius_gives_the_clean_loss),
        cmocka_unit_test(points_beside_a_box_leave_the_statistics_to_it),
        cmocka_unit_test(every_method_lowers_its_loss),
        cmocka_unit_test(averaging_replaces_the_running_statistics)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

// Steps of the method that trains on the zonotope verifier's bound.
#include "base/memory.h"
#include "kernels/reference/reference.h"
#include "tests/support/check.h"
#include "tests/support/small_training.h"
#include "verify/ball.h"

#include <omp.h>

static const char *const LAYERS = "Conv 3 2x2+1, Conv 4 2x3+2 pad 1, Fc 40";
static const StepSchedule SCHEDULE = {.eps = 0.05F, .ramp = 1};

typedef struct {
    Network network;
    Model model;
    double loss;
} Rig;

static void add_gradient(Rig *rig, Batch batch, const char *floor) {
    TrainerSetup setup = small_setup("zonotope", batch.count);
    set_method_option(&setup, "zonotope-floor", floor);
    Trainer *trainer = NULL;
    rig->network = small_network(LAYERS, ACTIVATION_RELU, 1);
    check_ok(model_create(&rig->model, &reference_backend, &rig->network));
    check_ok(trainer_create(&trainer, &rig->model, &setup));
    trainer_add_gradient(trainer, batch, SCHEDULE);
    check_ok(trainer_take_loss(trainer, &rig->loss));
}

static void stop(Rig *rig) {
    model_destroy(&rig->model);
    network_free(&rig->network);
}

static double largest_gradient(const Rig *rig) {
    double largest = 0;
    for (size_t i = 0; i < rig->network.parameter_count; i++)
        largest = fmax(largest, fabsf(rig->model.gradient[i]));
    return largest;
}

static double verifier_loss(BallWorker *worker, float eps) {
    ball_set(worker, eps, 0);
    ball_margin(worker, BOUNDS_ZONOTOPE, NULL);
    double sum = 1;
    for (int other = 0; other < SMALL_CLASSES - 1; other++)
        sum += exp(worker->margins[other]);
    return log(sum);
}

// A batch of one sample takes the running statistics, as the verifier does.
static void the_loss_is_that_of_the_verifiers_margins(void **state) {
    (void)state;
    for (int seed = 0; seed < 10; seed++) {
        Rig rig;
        SmallData data;
        add_gradient(&rig, small_batch(&data, 1, seed), "0");
        Samples sample = {.images = data.images, .labels = data.labels, .count = 1};
        double expected = 0;
        check_ok(ball_measure_each(&expected, &rig.network, sample, SCHEDULE.eps, verifier_loss,
                                   BOUNDS_FAST));
        check_near(rig.loss, expected, 1e-4 * expected);
        stop(&rig);
    }
}

static void only_a_sample_below_the_floor_is_left_out(void **state) {
    (void)state;
    int left_out = 0, samples = 20;
    for (int seed = 0; seed < samples; seed++) {
        Rig whole, floored;
        SmallData data;
        add_gradient(&whole, small_batch(&data, 1, seed), "0");
        add_gradient(&floored, small_batch(&data, 1, seed), "2");
        check_near(floored.loss, fmax(2, whole.loss), 0);
        check(largest_gradient(&whole) > 0, "there is no gradient to leave out");
        check_near(largest_gradient(&floored), whole.loss < 2 ? 0 : largest_gradient(&whole), 0);
        left_out += whole.loss < 2;
        stop(&whole);
        stop(&floored);
    }
    check(left_out > 0 && left_out < samples, "%d samples lie below the floor", left_out);
}

static void threads_repeat_to_the_byte_and_agree_with_one(void **state) {
    (void)state;
    static const int threads[] = {1, 3, 3};
    Rig rigs[COUNT_OF(threads)];
    SmallData data;
    for (int i = 0; i < COUNT_OF(threads); i++) {
        omp_set_num_threads(threads[i]);
        add_gradient(&rigs[i], small_batch(&data, 11, 2), "0");
    }
    size_t count = rigs[0].network.parameter_count;
    assert_memory_equal(rigs[1].model.gradient, rigs[2].model.gradient, count * sizeof(real));
    double largest = largest_gradient(&rigs[0]);
    for (size_t i = 0; i < count; i++)
        check_near(rigs[1].model.gradient[i], rigs[0].model.gradient[i], 1e-5 * largest);
    for (int i = 0; i < COUNT_OF(threads); i++)
        stop(&rigs[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_loss_is_that_of_the_verifiers_margins),
        cmocka_unit_test(only_a_sample_below_the_floor_is_left_out),
        cmocka_unit_test(threads_repeat_to_the_byte_and_agree_with_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

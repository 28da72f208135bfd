// A training step of the paper's five methods against `cpu`. cuDNN and cuBLAS pick their kernels by
// shape, so the networks, images and batches have the paper's sizes.
//
// usage: test_paper_steps [BACKEND [PATTERN]], such as `cpu-portable 'cnn3*'`
//
// A step is not continuous: rounding turns some ReLUs and attack steps the other way, and how much
// that matters depends on the method. So the tolerance is measured. The CPU repeats the step with
// each weight moved by as much as rounding moves its layer's sums.
#include "base/memory.h"
#include "base/random.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/support/small_training.h"

#include <float.h>
#include <stdio.h>

enum { NUDGED_STEPS = 2 };
// A sum of n floats is off by about sqrt(n) roundings. Other orders of summation get some room.
static const double ROUNDINGS_PER_ROOT = 2, ROOM = 4;
// The terms of a weight gradient have both signs, so their sum is smaller than they are.
static const double CANCELLATION = 4;
// A wrong kernel moves a gradient by about its own length.
static const double LARGEST_TOLERANCE = 0.5;

typedef struct {
    const char *method;
    Activation activation;
} Case;

// Nothing can turn in the last, so it holds the libraries' kernels to rounding alone. Boxes would
// not do for that: they saturate a deep tanh network, whose gradient is then mostly rounding.
static const Case CASES[] = {{"point", ACTIVATION_RELU}, {"trades", ACTIVATION_RELU},
                             {"ibp", ACTIVATION_RELU},   {"sabr", ACTIVATION_RELU},
                             {"set", ACTIVATION_RELU},   {"point", ACTIVATION_TANH}};

static const char *tested_backend = "cuda";
static int problems_checked;

typedef struct {
    const char *architecture;
    Shape input;
    int classes, batch_size;
} Problem;

// Adam's first moment after one step, which is a multiple of the clipped gradient. Free it.
static real *gradient_of_step(const char *backend_name, const Network *network,
                              const TrainerSetup *setup, Batch batch) {
    const Backend *backend = NULL;
    check_ok(backend_open(&backend, backend_name, &(BackendOptions){0}));
    size_t count = network->parameter_count;
    real *moments = allocate(2 * count, sizeof(real));
    check(moments, "%s", error_message());
    Model model;
    Trainer *trainer = NULL;
    Status status = model_create(&model, backend, network);
    if (status == STATUS_OK)
        status = trainer_create(&trainer, &model, setup);
    if (status == STATUS_OK) {
        trainer_step(trainer, batch, test_schedule(1));
        status = trainer_store_adam(trainer, &(AdamState){moments, moments + count, 0});
    }
    model_destroy(&model);
    backend->close();
    check_ok(status);
    return moments;
}

static Network build(const Problem *problem, Activation activation) {
    return random_network(problem->architecture, activation, problem->input, problem->classes);
}

static Network nudged_by_rounding(const Problem *problem, Activation activation, uint64_t key) {
    Network network = build(problem, activation);
    Random random = random_stream(key);
    for (int k = 0; k < network.layer_count; k++) {
        const Layer *layer = &network.layers[k];
        double rounding =
            ROUNDINGS_PER_ROOT * sqrt(geometry_fan_in(&layer->geometry)) * FLT_EPSILON / 2;
        for (size_t i = layer->weights; i < layer->bias; i++)
            network.parameters[i] *= (real)(1 + rounding * random_normal(&random));
    }
    return network;
}

// Layer by layer, so that one with a short gradient cannot hide behind the others.
static double worst_layer_distance(const Network *network, const real *actual,
                                   const real *expected) {
    double worst = 0;
    for (int k = 0; k < network->layer_count; k++) {
        size_t first = network->layers[k].weights;
        bool is_last = k == network->layer_count - 1;
        size_t end = is_last ? network->parameter_count : network->layers[k + 1].weights;
        if (first == end)
            continue;
        double distance = relative_distance(actual + first, expected + first, end - first);
        worst = distance > worst || isnan(distance) ? distance : worst;
    }
    return worst;
}

// What a few nudged steps cannot show: the rounding of a weight gradient's sum over all samples and
// positions, and a single ReLU that turns, which is rare.
static double unseen_rounding(const Problem *problem, const Network *network, Case test) {
    double samples = problem->batch_size;
    double long_sum = CANCELLATION * sqrt(samples * shape_size(problem->input)) * FLT_EPSILON;
    int narrowest = shape_size(network->layers[network->layer_count - 2].geometry.out);
    double one_turn = 1 / sqrt(samples * narrowest);
    return test.activation == ACTIVATION_RELU ? long_sum + one_turn : long_sum;
}

static bool step_agrees(const Problem *problem, Case test) {
    Network network = build(problem, test.activation);
    TrainerSetup setup = setup_for(method_find(test.method), problem->batch_size);
    set_method_option(&setup, "generators", "4");
    Batch batch = random_batch(&network, problem->batch_size, 1);
    real *expected = gradient_of_step("cpu", &network, &setup, batch);

    double by_rounding = 0;
    for (int key = 0; key < NUDGED_STEPS; key++) {
        Network nudged = nudged_by_rounding(problem, test.activation, key);
        real *moved = gradient_of_step("cpu", &nudged, &setup, batch);
        by_rounding = fmax(by_rounding, worst_layer_distance(&network, moved, expected));
        free(moved);
        network_free(&nudged);
    }
    double tolerance = ROOM * (by_rounding + unseen_rounding(problem, &network, test));
    tolerance = fmin(tolerance, LARGEST_TOLERANCE);

    real *actual = gradient_of_step(tested_backend, &network, &setup, batch);
    double distance = worst_layer_distance(&network, actual, expected);
    printf("# %-6s %s differs by %.1e, rounding gives %.1e, and %.1e is allowed\n", test.method,
           activation_names[test.activation], distance, by_rounding, tolerance);
    free(actual);
    free(expected);
    batch_free(batch);
    network_free(&network);
    return distance <= tolerance;
}

static void check_margins(const Problem *problem) {
    Network network = build(problem, ACTIVATION_RELU);
    const Backend *backend = open_backend(tested_backend, false);
    check_margins_match_host(backend, &network, 2, 0.001F);
    backend->close();
    network_free(&network);
}

static void check_problem(void **state) {
    const Problem *problem = *state;
    int disagreements = 0;
    problems_checked++;
    for (int c = 0; c < COUNT_OF(CASES); c++)
        disagreements += !step_agrees(problem, CASES[c]);
    check(disagreements == 0, "%d steps differ from cpu by more than rounding", disagreements);
    if (strcmp(tested_backend, "cuda") == 0)
        check_margins(problem);
}

#define PROBLEM(name, ...)                                                                         \
    {                                                                                              \
        name, check_problem, .initial_state = &(Problem) {                                         \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

int main(int count, char **arguments) {
    const struct CMUnitTest tests[] = {
        PROBLEM("small", "Conv 3 4x4+2, Conv 4 3x3+1, Fc 200", {1, 12, 12}, 10, 8),
        PROBLEM("cnn3_on_mnist", "cnn3", {1, 28, 28}, 10, 256),
        PROBLEM("cnn3_on_cifar10", "cnn3", {3, 32, 32}, 10, 128),
        PROBLEM("cnn6_on_mnist", "cnn6", {1, 28, 28}, 10, 256),
        PROBLEM("cnn6_on_cifar10_and_svhn", "cnn6", {3, 32, 32}, 10, 128),
        PROBLEM("cnn6_on_tinyimagenet", "cnn6", {3, 64, 64}, 200, 64),
    };
    if (count > 1)
        tested_backend = arguments[1];
    if (count > 2)
        cmocka_set_test_filter(arguments[2]);
    if (strcmp(tested_backend, "cuda") == 0)
        require_gpu();
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    return failures > 0 || problems_checked == 0;
}

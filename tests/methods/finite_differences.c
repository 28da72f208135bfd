// Every method's gradient against central differences. Built in double: see rules.mk.
#include "base/memory.h"
#include "kernels/reference/reference.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "tests/support/small_training.h"

#include <stdio.h>

static const char *const LAYERS = "Conv 2 2x3+2 pad 1, Conv 3 2x2+1, Fc 5";

typedef struct {
    Network network;
    Network teacher_network;
    Model model, teacher;
    Trainer *trainer;
    Batch batch;
    StepSchedule schedule;
    double loss;
} Rig;

// Loading resets the running statistics too, which the attacks read.
static double loss_and_gradient(Rig *rig) {
    model_load(&rig->model, &rig->network);
    memset(rig->model.gradient, 0, rig->network.parameter_count * sizeof(real));
    trainer_add_gradient(rig->trainer, rig->batch, rig->schedule);
    double loss = 0;
    check_ok(trainer_take_loss(rig->trainer, &loss));
    return loss;
}

static double central_difference(Rig *rig, size_t i) {
    const double step = 1e-6, value = rig->network.parameters[i];
    rig->network.parameters[i] = value + step;
    double above = loss_and_gradient(rig);
    rig->network.parameters[i] = value - step;
    double below = loss_and_gradient(rig);
    rig->network.parameters[i] = value;
    return (above - below) / (2 * step);
}

// A random element of each layer's weights, bias, gamma and beta.
static void check_layer(Rig *rig, const Layer *layer, const real *gradient, Random *random,
                        const char *name) {
    size_t channels = layer->norm == NORM_BATCH ? layer->geometry.out.channels : 0;
    size_t starts[] = {layer->weights, layer->bias, layer->norm_parameters,
                       layer->norm_parameters + channels, layer->norm_parameters + 2 * channels};
    for (int part = 0; part + 1 < COUNT_OF(starts); part++) {
        if (starts[part] == starts[part + 1])
            continue;
        size_t i = starts[part] + random_below(random, (int)(starts[part + 1] - starts[part]));
        double expected = central_difference(rig, i);
        // The difference's own rounding error grows with the loss.
        check(fabs(gradient[i] - expected) <= 1e-7 * fmax(1, rig->loss) + 1e-6 * fabs(expected),
              "%s: parameter %zu has the gradient %.10g, not %.10g", name, i, gradient[i],
              expected);
    }
}

static void check_layers(Rig *rig, int first, Random random, const char *name) {
    rig->loss = loss_and_gradient(rig);
    check(rig->loss > 0, "the loss should be positive");
    real *gradient = model_host_array(&rig->model, rig->network.parameter_count, sizeof(real));
    check(gradient, "%s", error_message());
    memcpy(gradient, rig->model.gradient, rig->network.parameter_count * sizeof(real));
    for (int k = first; k < rig->network.layer_count; k++)
        check_layer(rig, &rig->network.layers[k], gradient, &random, name);
}

typedef struct {
    StepSchedule schedule;
    bool extras;
    int first_layer; // that is checked
} Conditions;

static const StepSchedule IN_THE_RAMP = {.eps = 0.04, .ramp = 0.8, .key = 7};

static void check_gradient_under(Conditions conditions, TrainerSetup setup, Activation activation,
                                 int samples) {
    static uint64_t seed;
    SmallData data;
    Rig rig = {.network = small_network(LAYERS, activation, ++seed),
               .teacher_network = small_network("Fc 6", ACTIVATION_RELU, 0),
               .schedule = conditions.schedule};
    check_ok(model_create(&rig.teacher, &reference_backend, &rig.teacher_network));
    if (conditions.extras)
        add_every_extra(&setup, &rig.teacher);
    rig.batch = small_batch(&data, samples, seed);
    check_ok(model_create(&rig.model, &reference_backend, &rig.network));
    check_ok(trainer_create(&rig.trainer, &rig.model, &setup));

    char name[200];
    snprintf(name, sizeof name, "%s, %s, %s, %s, errors as %s", setup.method->name,
             activation_names[activation], enclosure_names[setup.options.enclosure],
             input_set_names[setup.options.input_set],
             setup.options.errors_as_generators ? "generators" : "a box");
    check_layers(&rig, conditions.first_layer, random_stream(seed), name);
    model_destroy(&rig.model);
    model_destroy(&rig.teacher);
    network_free(&rig.network);
    network_free(&rig.teacher_network);
}

static void check_gradient(TrainerSetup setup, Activation activation, int samples) {
    check_gradient_under((Conditions){.schedule = IN_THE_RAMP}, setup, activation, samples);
}

static void every_method(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++)
        for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
            check_gradient(small_setup((*method)->name, 5), f, 4);
}

static void every_variant_of_set(void **state) {
    (void)state;
    TrainerSetup setup = small_setup("set", 3);
    MethodOptions *o = &setup.options;
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
        for (o->enclosure = ENCLOSURE_OURS; o->enclosure <= ENCLOSURE_MIN_SLOPE; o->enclosure++)
            for (o->input_set = INPUT_SET_FGSM; o->input_set <= INPUT_SET_LINF; o->input_set++)
                for (int as_generators = 0; as_generators < 2; as_generators++) {
                    o->errors_as_generators = as_generators;
                    check_gradient(setup, f, 3);
                }
}

static void the_interval_term_beside_the_set_loss(void **state) {
    (void)state;
    TrainerSetup setup = small_setup("set", 5);
    setup.options.interval_weight = 0.3;
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
        check_gradient(setup, f, 4);
}

static void a_batch_of_one_sample_and_the_l1_penalty(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        TrainerSetup setup = small_setup((*method)->name, 4);
        setup.l1 = 0.01;
        check_gradient(setup, ACTIVATION_RELU, 1);
    }
}

static void every_method_with_every_extra(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        TrainerSetup setup = small_setup((*method)->name, 5);
        check_gradient_under((Conditions){IN_THE_RAMP, .extras = true}, setup, ACTIVATION_RELU, 4);
        check_gradient_under((Conditions){IN_THE_RAMP, .extras = true}, setup, ACTIVATION_TANH, 4);
        check_gradient_under((Conditions){.extras = true}, setup, ACTIVATION_RELU, 4); // radius 0
    }
}

static void every_method_with_secant_boxes(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        TrainerSetup setup = small_setup((*method)->name, 5);
        setup.shared.secant_boxes = true;
        setup.extras.regularisers = 2;
        for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
            check_gradient(setup, f, 4);
    }
}

// Behind the split, the declared gradient is the true one, but for its weight. In front it is too
// where each attack ends in a corner of its box, as one long step does on a smooth network.
static void taps_after_the_ramp(void **state) {
    (void)state;
    const char *names[] = {"taps", "staps"};
    StepSchedule schedule = {.eps = 0.002, .ramp = 1, .key = 7};
    for (int i = 0; i < COUNT_OF(names); i++) {
        TrainerSetup setup = small_setup(names[i], 5);
        set_method_option(&setup, "taps-weight", "1");
        check_gradient_under((Conditions){schedule, .first_layer = 3}, setup, ACTIVATION_RELU, 4);
        set_method_option(&setup, "taps-steps", "1");
        set_method_option(&setup, "taps-split", i ? "1" : "2");
        check_gradient_under((Conditions){.schedule = schedule}, setup, ACTIVATION_TANH, 4);
    }
}

// The zonotope's loss has a backward pass of its own, so it meets every kind of layer. One sample
// takes the running statistics, as a batch may have a channel with no variance.
static void the_zonotope_on_odd_networks(void **state) {
    (void)state;
    Random random = random_stream(1);
    for (int i = 0; i < 90; i++) {
        Rig rig = {.network = odd_network(&random, ACTIVATION_RELU + i % 3),
                   .schedule = {.eps = i % 2 ? 0.03 : 0.2, .ramp = 1}};
        real image[3 * 6 * 6];
        for (int p = 0; p < COUNT_OF(image); p++)
            image[p] = random_uniform(&random, 0, 1);
        int label = random_below(&random, shape_size(network_output(&rig.network)));
        rig.batch = (Batch){image, &label, 1};
        TrainerSetup setup = small_setup("zonotope", 1);
        check_ok(model_create(&rig.model, &reference_backend, &rig.network));
        check_ok(trainer_create(&rig.trainer, &rig.model, &setup));
        check_layers(&rig, 0, random_stream(i), "zonotope");
        model_destroy(&rig.model);
        network_free(&rig.network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method),
                                       cmocka_unit_test(every_method_with_every_extra),
                                       cmocka_unit_test(every_method_with_secant_boxes),
                                       cmocka_unit_test(taps_after_the_ramp),
                                       cmocka_unit_test(the_zonotope_on_odd_networks),
                                       cmocka_unit_test(every_variant_of_set),
                                       cmocka_unit_test(the_interval_term_beside_the_set_loss),
                                       cmocka_unit_test(a_batch_of_one_sample_and_the_l1_penalty)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

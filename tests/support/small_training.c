#include "tests/support/small_training.h"

#include "net/architecture.h"
#include "tests/support/check.h"

Network small_network(const char *description, Activation activation, uint64_t seed) {
    static const float mean[] = {0.4F, 0.6F}, std[] = {0.3F, 0.5F};
    Network network;
    check_ok(architecture_build(
        &network, &(Architecture){description, activation, {2, 7, 6}, SMALL_CLASSES, mean, std}));
    Random random = random_stream(seed);
    for (int k = 0; k < network.layer_count; k++) {
        const Layer *layer = &network.layers[k];
        for (size_t i = layer->weights; i < layer->norm_parameters; i++)
            network.parameters[i] =
                (real)(random_normal(&random) / sqrt(geometry_fan_in(&layer->geometry)));
        int channels = layer->geometry.out.channels;
        for (int c = 0; layer->norm == NORM_BATCH && c < channels; c++) {
            real *trained = network.parameters + layer->norm_parameters + c;
            real *constants = network.constants + layer->norm_constants + c;
            trained[0] = (real)(random_uniform(&random, 0.5, 1.2) * (c % 3 == 1 ? -1 : 1));
            trained[channels] = (real)random_uniform(&random, -0.3, 0.6);
            constants[0] = (real)random_uniform(&random, -0.3, 0.3);
            constants[channels] = (real)random_uniform(&random, 0.5, 1.5);
        }
    }
    return network;
}

Batch small_batch(SmallData *data, int count, uint64_t seed) {
    Random random = random_stream(seed);
    for (int i = 0; i < count * SMALL_PIXELS; i++)
        data->images[i] = real_clamp((real)random_uniform(&random, -0.2, 1.2), 0, 1);
    for (int i = 0; i < count; i++)
        data->labels[i] = random_below(&random, SMALL_CLASSES);
    return (Batch){data->images, data->labels, count};
}

void set_method_option(TrainerSetup *setup, const char *name, const char *value) {
    check_ok(option_parse(option_find(method_options(), name), &setup->options, value));
}

TrainerSetup small_setup(const char *method, int batch_size) {
    TrainerSetup setup = {method_find(method), .batch_size = batch_size,
                          .largest_gradient_norm = 10};
    options_preset(method_options(), &setup.options);
    set_method_option(&setup, "tau", "0.3");
    set_method_option(&setup, "generators", "3");
    set_method_option(&setup, "sabr-lambda", "0.4");
    set_method_option(&setup, "mtl-alpha", "0.3");
    set_method_option(&setup, "cc-alpha", "0.3");
    set_method_option(&setup, "exp-alpha", "0.3");
    set_method_option(&setup, "crown-beta", "0.4");
    set_method_option(&setup, "taps-steps", "2");
    return setup;
}

void add_every_extra(TrainerSetup *setup, Model *teacher) {
    setup->shared = (StepOptions){.attack_factor = 2, .attack_steps = 3, .shrinking = (real)0.2};
    setup->extras = (ExtraOptions){.clean_weight = (real)0.3,
                                   .regularisers = 2,
                                   .teacher = teacher,
                                   .teacher_weight = (real)0.7};
}

#include "harness/training/probe.h"

#include "base/integers.h"
#include "base/memory.h"
#include "harness/training/learner.h"
#include "kernels/reference/reference.h"
#include "net/architecture.h"

#include <stdlib.h>

// Each step of an attack is one more chance for rounding to flip a sign.
enum { SAMPLES = 8, MOST_LAYERS = 8, MOST_ATTACK_STEPS = 4, MOST_GENERATORS = 10 };
static const real EPS = 0.02F;

static const Dataset tiny_data = {
    .shape = {1, 3, 3}, .classes = 10, .count = SAMPLES, .mean = {0.5F}, .std = {0.4F}};

// The same kinds of layers in the same order, since an option may count them.
static void shrink_layers(OptionText tiny, const char *description) {
    OptionText spelt;
    architecture_spell(spelt, sizeof spelt, description);
    int length = 0, layers = 0;
    for (const char *at = spelt; *at && layers < MOST_LAYERS; at++) {
        bool is_convolution = strncmp(at, "conv", 4) == 0;
        if (!is_convolution && strncmp(at, "fc", 2) != 0)
            continue;
        length += snprintf(tiny + length, OPTION_TEXT_SIZE - length, "%s",
                           is_convolution ? "conv2 3x3pad1" : "fc8");
        layers++;
    }
    snprintf(tiny + length, OPTION_TEXT_SIZE - length, "%s", strstr(spelt, "no-bn") ? "no-bn" : "");
}

static Config shrink(const Config *config) {
    Config tiny = *config;
    shrink_layers(tiny.arch, config->arch);
    tiny.batch_size = SAMPLES;
    tiny.train_attack_steps = least(config->train_attack_steps, MOST_ATTACK_STEPS);
    tiny.method_options.generators = least(config->method_options.generators, MOST_GENERATORS);
    return tiny;
}

static Status add_gradient(Fingerprint *fingerprint, const Model *model) {
    size_t count = model->network->parameter_count;
    double *gradient = allocate(count, sizeof *gradient);
    if (!gradient)
        return STATUS_FAILED;
    for (size_t i = 0; i < count; i++)
        gradient[i] = model->gradient[i]; // the reference back end's memory is the host's
    fingerprint_add(fingerprint, gradient, count);
    free(gradient);
    return STATUS_OK;
}

// Without Adam, whose first step magnifies the rounding in gradients that are 0.
static Status take_step(Fingerprint *fingerprint, Learner *learner, const Config *tiny, real ramp) {
    TRY(learner_build(&learner->network, tiny, &tiny_data, tiny->seed));
    TRY(learner_build(&learner->teacher_network, tiny, &tiny_data,
                      tiny->seed + FINGERPRINT_TRIALS));
    TRY(learner_place(learner, tiny, &reference_backend));
    learner_fill_random_batch(learner, tiny->seed);
    Batch batch = {learner->images, learner->labels, SAMPLES};
    trainer_average_statistics(learner->trainer, batch, 0); // or an attack may see only rounding
    trainer_add_gradient(learner->trainer, batch,
                         (StepSchedule){.eps = ramp * EPS, .ramp = ramp, .key = tiny->seed});
    double loss = 0;
    TRY(trainer_take_loss(learner->trainer, &loss));
    fingerprint_add(fingerprint, &loss, 1);
    return add_gradient(fingerprint, &learner->model);
}

static Status add_part(Fingerprint *fingerprint, Config *tiny, const char *name, real ramp) {
    for (tiny->seed = 0; tiny->seed < FINGERPRINT_TRIALS; tiny->seed++) {
        fingerprint_begin_trial(fingerprint, name, tiny->seed);
        Learner learner = {.capacity = SAMPLES};
        Status status = take_step(fingerprint, &learner, tiny, ramp);
        learner_free(&learner);
        TRY(status);
    }
    return STATUS_OK;
}

static Status add_pretraining(Fingerprint *fingerprint, const Config *config) {
    if (!config_has_pretraining(config))
        return STATUS_OK;
    Config first;
    TRY(config_of_pretraining(&first, config));
    Config tiny = shrink(&first);
    TRY(add_part(fingerprint, &tiny, "pretraining-ramp", 0.4F));
    return add_part(fingerprint, &tiny, "pretraining-full", 1);
}

Fingerprint training_fingerprint(const Config *config) {
    Fingerprint fingerprint = {""};
    Config tiny = shrink(config);
    if (add_part(&fingerprint, &tiny, "warm-up", 0) != STATUS_OK ||
        add_part(&fingerprint, &tiny, "ramp", 0.4F) != STATUS_OK ||
        add_part(&fingerprint, &tiny, "full", 1) != STATUS_OK ||
        add_pretraining(&fingerprint, config) != STATUS_OK)
        fingerprint_warn_of_failure(methods[config->method]->name);
    return fingerprint;
}

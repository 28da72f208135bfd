// The defaults that depend on the data set: the paper's table of hyperparameters.
#include "harness/options/config.h"

#include "base/file.h"
#include "base/memory.h"
#include "harness/options/config_lists.h"

#include <string.h>

#define TAG_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

typedef struct {
    const char *dataset;
    double eps, tau, sabr_lambda;
    int batch_size, epochs, warm_up, ramp_up, decay[2];
    bool augment;
} Protocol;

// The first also serves data sets that the paper does not have.
static const Protocol protocols[] = {
    {"mnist", 0.1, 0.1, 0.4, 256, 70, 1, 20, {50, 60}, false},
    {"cifar10", 2.0 / 255, 0.005, 0.1, 128, 160, 40, 120, {120, 140}, true},
    {"svhn", 0.01, 0.01, 0.4, 128, 70, 20, 50, {50, 60}, false},
    {"tinyimagenet", 1.0 / 255, 0.1, 0.4, 64, 70, 20, 50, {50, 60}, true},
};

static const Protocol *protocol_of(const Config *config) {
    for (int i = 0; i < COUNT_OF(protocols); i++) {
        if (strcmp(protocols[i].dataset, config->dataset) == 0)
            return &protocols[i];
    }
    return &protocols[0];
}

// To the nearest epoch.
static int shrink(int epoch, const Config *config, const Protocol *paper) {
    if (config->epochs >= paper->epochs)
        return epoch;
    return (2 * epoch * config->epochs + paper->epochs) / (2 * paper->epochs);
}

static void resolve_ramp(Config *config, const Protocol *paper) {
    bool ramp_given = config_given(config, "ramp-up");
    if (!config_given(config, "warm-up")) {
        // A whole epoch at least, if that leaves the ramp one.
        int ramp_end = ramp_given ? config->ramp_up : config->epochs;
        int warm_up = shrink(paper->warm_up, config, paper);
        warm_up = warm_up > 1 ? warm_up : 1;
        config->warm_up = warm_up < ramp_end ? warm_up : ramp_end > 0 ? ramp_end - 1 : 0;
    }
    if (!ramp_given) {
        int ramp_up = shrink(paper->ramp_up, config, paper);
        config->ramp_up = ramp_up > config->warm_up ? ramp_up : config->warm_up + 1;
    }
}

// Once after an epoch at most, and never after the last.
static void resolve_decay(Config *config, const Protocol *paper) {
    config->decay = (IntegerList){0};
    int previous = 0;
    for (int i = 0; i < COUNT_OF(paper->decay); i++) {
        int epoch = shrink(paper->decay[i], config, paper);
        if (epoch > previous && epoch < config->epochs)
            config->decay.items[config->decay.count++] = previous = epoch;
    }
}

// With a radius for each feature, eps is 1 where it is 0.1 on MNIST. These keep the attack's step
// over eps, and about the weight tau / eps of the F-radius over that of the cross-entropy.
static void resolve_for_radii(Config *config) {
    bool has_radii = config_has_radii(config);
    if (!config_given(config, "attack-step-size"))
        config->attack_step_size = has_radii ? 0.1 : config_default().attack_step_size;
    if (has_radii && !config_given(config, "tau"))
        config->method_options.tau = 0.5;
}

// A stored setting states the checksum, and so needs no file.
static Status resolve_teacher(Config *config) {
    bool is_stated =
        config_given(config, "teacher-checksum") && strcmp(config->teacher_checksum, "none") != 0;
    if (!config_has_teacher(config) || is_stated)
        return STATUS_OK;
    Checksum checksum;
    TRY(config_teacher_checksum(&checksum, config));
    snprintf(config->teacher_checksum, sizeof config->teacher_checksum, "%s", checksum.text);
    return STATUS_OK;
}

Status config_resolve(Config *config) {
    const Protocol *paper = protocol_of(config);
    if (!config_given(config, "eps"))
        config->eps = paper->eps;
    if (!config_given(config, "tau"))
        config->method_options.tau = paper->tau;
    if (!config_given(config, "sabr-lambda"))
        config->method_options.sabr_lambda = paper->sabr_lambda;
    if (!config_given(config, "batch-size"))
        config->batch_size = paper->batch_size;
    if (!config_given(config, "epochs"))
        config->epochs = paper->epochs;
    if (!config_given(config, "augment"))
        config->augment = paper->augment;
    if (!config_given(config, "decay"))
        resolve_decay(config, paper);
    resolve_ramp(config, paper);
    resolve_for_radii(config);

    if (config->ramp_up < config->warm_up)
        return fail_usage("ramp-up %d lies before warm-up %d; both are epoch numbers, so give a "
                          "ramp-up of at least %d",
                          config->ramp_up, config->warm_up, config->warm_up);
    if (config->average_from > config->epochs)
        return fail_usage("average-from %d lies after the last epoch; give at most %d",
                          config->average_from, config->epochs);
    if (config->secant_boxes && config->relu_shrinking > 0)
        return fail_usage(
            "relu-shrinking changes interval arithmetic, which secant-boxes replaces; "
            "give only one of them");
    if (!*config->tag || config->tag[strspn(config->tag, TAG_CHARACTERS)])
        return fail_usage("tag: give a word of letters, digits, dots and dashes");
    TRY(config_resolve_lists(config));
    TRY(resolve_teacher(config));
    return config_resolve_init(config);
}

bool config_schedule_was_shrunk(const Config *config) {
    return config->epochs < protocol_of(config)->epochs &&
           !(config_given(config, "warm-up") && config_given(config, "ramp-up") &&
             config_given(config, "decay"));
}

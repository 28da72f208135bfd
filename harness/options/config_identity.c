// What makes two runs the same one.
#include "harness/options/config.h"

#include "base/random.h"
#include "base/words.h"
#include "verify/verifiers/verifier.h"

#include <inttypes.h>
#include <string.h>

bool config_has_teacher(const Config *config) {
    return *config->teacher && strcmp(config->teacher, "none") != 0;
}

bool config_uses(const Config *config, const Option *option) {
    const Method *method = methods[config->method];
    if (option->group == GROUP_METHOD)
        return method_reads(method, &config->method_options, option->name);
    if (words_contain("teacher-weight teacher-checksum", option->name))
        return config_has_teacher(config);
    bool searches = config->verifiers & searching_verifiers();
    if (strcmp(option->name, "verify-seconds") == 0)
        return searches;
    if (strcmp(option->name, "verify-budget") == 0)
        return searches && config->verify_seconds == 0;
    bool has_radius =
        method != methods[0] || config_has_teacher(config) || config->regularisers > 0;
    return has_radius ||
           !words_contain("warm-up ramp-up smooth-ramp train-eps-factor", option->name);
}

bool config_has_own_data(const Config *config) {
    const Option *option = option_find(config_options, "dataset");
    for (int i = 0; option->choice(i); i++) {
        if (strcmp(option->choice(i), config->dataset) == 0)
            return false;
    }
    return true;
}

static bool has_relu(const Config *config) {
    return ACTIVATION_RELU + config->activation == ACTIVATION_RELU;
}

void config_to_stored(Config *config) {
    if (config->method_options.enclosure == ENCLOSURE_SINGH && has_relu(config))
        config->method_options.enclosure = ENCLOSURE_OURS;
}

void config_from_stored(Config *config) {
    if (config->method_options.enclosure == ENCLOSURE_SINGH && has_relu(config))
        config->method_options.enclosure = ENCLOSURE_MIN_SLOPE;
}

// Singh's rule equals ours on a ReLU, and min-slope elsewhere. Stored identities call min-slope
// "singh".
static const char *canonical_enclosure(const Config *config) {
    if (config->method_options.enclosure == ENCLOSURE_SINGH && has_relu(config))
        return enclosure_names[ENCLOSURE_OURS];
    bool min_slope = config->method_options.enclosure == ENCLOSURE_MIN_SLOPE;
    return enclosure_names[min_slope ? ENCLOSURE_SINGH : config->method_options.enclosure];
}

// Empty where the option does not count. A teacher and a user's own data are known by their
// checksums and not by their paths, so that they may move.
static void canonical_value(OptionText value, const Config *config, const Option *option,
                            unsigned groups) {
    option_format(value, option, config);
    if (option->offset == offsetof(Config, method_options.enclosure))
        snprintf(value, OPTION_TEXT_SIZE, "%s", canonical_enclosure(config));
    if (!(option->group & groups) || !config_uses(config, option) ||
        option->offset == offsetof(Config, teacher) ||
        (option->offset == offsetof(Config, dataset) && config_has_own_data(config)))
        *value = 0;
}

Identity config_identity(const Config *config, unsigned groups, uint32_t data_checksum) {
    uint64_t key = data_checksum;
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        canonical_value(value, config, option, groups);
        // With 0 and no left out, a new option that is off by default renames no stored run.
        if (*value && strcmp(value, "0") != 0 && strcmp(value, "no") != 0)
            key = random_key_of_text(random_key_of_text(key, option->name), value);
    }
    Identity identity;
    snprintf(identity.text, sizeof identity.text, "%016" PRIx64, key);
    return identity;
}

bool config_same(const Config *a, const Config *b, const Option *option) {
    OptionText in_a, in_b;
    canonical_value(in_a, a, option, option->group);
    canonical_value(in_b, b, option, option->group);
    return strcmp(in_a, in_b) == 0;
}

const Option *config_difference(const Config *a, const Config *b, unsigned groups) {
    if ((groups & GROUP_TRAINING) && a->method != b->method) // it decides which others count
        return option_find(config_options, "method");
    for (const Option *option = config_options; option->name; option++) {
        if ((option->group & groups) && !config_same(a, b, option))
            return option;
    }
    return NULL;
}

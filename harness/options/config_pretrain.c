// --pretrain: the options of a first training, from whose network the run starts.
#include "harness/options/config.h"

#include "base/text.h"
#include "base/words.h"

// These are the run's own in both trainings, as are the data, the radius and the seed.
#define SHARED "arch activation train-limit tf32 tag"
#define NAMING_A_MODEL "pretrain init init-checksum teacher teacher-checksum teacher-weight"

bool config_has_pretraining(const Config *config) {
    return *config->pretrain && strcmp(config->pretrain, "none") != 0;
}

static bool is_shared(const Option *option) {
    return (option->group & (GROUP_MACHINE | GROUP_PROBLEM)) || words_contain(SHARED, option->name);
}

static bool may_be_stated(const Option *option) {
    return (option->group & GROUPS_OF_RUN) && !is_shared(option) &&
           !words_contain(NAMING_A_MODEL, option->name);
}

static Status set_pair(Config *first, char *pair) {
    char *value = strchr(pair, '=');
    if (!value)
        return fail_usage("\"%.80s\" has no value; write pairs such as \"method=sabr epochs=30\"",
                          pair);
    *value++ = 0;
    for (char *letter = pair; *letter; letter++)
        *letter = text_fold(*letter);
    const Option *option = option_find(config_options, pair);
    if (option && !may_be_stated(option))
        return fail_usage("%s cannot be set for the first training alone; give it to the whole "
                          "run, or train twice with --init",
                          pair);
    if (option && config_given(first, pair))
        return fail_usage("%s is set twice; keep one of the two", pair);
    return config_set(first, pair, value);
}

Status config_of_pretraining(Config *first, const Config *config) {
    Config shared = *config;
    for (const Option *option = config_options; option->name; option++)
        shared.given[option - config_options] = is_shared(option);
    *first = config_default();
    config_merge(first, &shared, GROUPS_ALL);
    first->arrays = config->arrays;
    char *rest = shared.pretrain;
    for (char *pair = NULL; (pair = strtok_r(rest, " \t", &rest));)
        TRY(set_pair(first, pair));
    return config_resolve(first);
}

// One spelling for all that ask for the same: each option that has an effect and lacks its preset.
static void spell(OptionText text, const Config *first) {
    Config presets = config_default();
    int length = 0;
    for (const Option *option = config_options; option->name; option++) {
        bool is_preset = option->preset && config_equal(first, &presets, option->name);
        if (!may_be_stated(option) || !config_uses(first, option) || is_preset)
            continue;
        OptionText value;
        option_format(value, option, first);
        // Only the list of epochs is long, and that has 32 items at most.
        length += snprintf(text + length, OPTION_TEXT_SIZE - length, "%s%s=%.256s",
                           length ? " " : "", option->name, value);
    }
}

Status config_resolve_pretraining(Config *config) {
    if (!config_has_pretraining(config))
        return STATUS_OK;
    if (config_has_init(config))
        return fail_usage("pretrain and init both say where training starts; give only one");
    Config first;
    if (config_of_pretraining(&first, config) != STATUS_OK)
        return fail_usage("pretrain: %s", error_message());
    spell(config->pretrain, &first);
    return STATUS_OK;
}

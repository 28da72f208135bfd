#include "harness/api/options.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/words.h"
#include "harness/api/call.h"

static const Option load_options[] = {MODEL_FILE_OPTIONS(0), MODEL_IMAGE_OPTIONS(0), {0}};
static const Option image_options[] = {MODEL_IMAGE_OPTIONS(0), {0}};

typedef struct {
    const char *name;
    const Option *own;   // or NULL. They hide the configuration's options of the same names.
    size_t own_offset;   // in Settings
    unsigned groups;     // of the configuration's options
    const char *singles; // further ones of those, between blanks
} Signature;

static const Signature signatures[] = {
    [FUNCTION_LOAD] = {"load", load_options, offsetof(Settings, model), .singles = "data dataset"},
    [FUNCTION_DATA] = {"data", .singles = "data dataset validation train-limit test-limit"},
    [FUNCTION_OUTPUTS] = {"outputs", .singles = "threads"},
    [FUNCTION_BOUNDS] = {"bounds", .singles = "threads"},
    [FUNCTION_EVALUATE] = {"evaluate", image_options, offsetof(Settings, model),
                           GROUP_MACHINE | GROUP_PROBLEM | GROUP_SAMPLES | GROUP_EVALUATION, ""},
    [FUNCTION_TRAIN] = {"train", run_options, offsetof(Settings, run),
                        GROUP_MACHINE | GROUPS_OF_RUN, ""},
    [FUNCTION_STEP] = {"step", .groups = GROUP_METHOD,
                       .singles = "backend threads tf32 dataset method l1 regularisers "
                                  "clean-weight train-attack-factor train-attack-steps "
                                  "relu-shrinking secant-boxes"}};

static const Signature *find_signature(const char *name) {
    for (int i = 0; name && i < COUNT_OF(signatures); i++) {
        if (strcmp(signatures[i].name, name) == 0)
            return &signatures[i];
    }
    return NULL;
}

static bool takes(const Signature *function, const Option *option) {
    if (function->own && option_find(function->own, option->name))
        return false;
    return (option->group & function->groups) || words_contain(function->singles, option->name);
}

// NULL after the last.
static const Option *option_at(const Signature *function, size_t index) {
    for (const Option *option = function->own; option && option->name; option++) {
        if (index-- == 0)
            return option;
    }
    for (const Option *option = config_options; option->name; option++) {
        if (takes(function, option) && index-- == 0)
            return option;
    }
    return NULL;
}

static Status find_option(const Option **found, const Signature *function, const char *name) {
    *found = function->own ? option_find(function->own, name) : NULL;
    const Option *of_config = option_find(config_options, name);
    if (!*found && of_config && takes(function, of_config))
        *found = of_config;
    if (*found)
        return STATUS_OK;
    if (of_config)
        return fail_usage("the option %s does not apply to %s; leave it out", of_config->name,
                          function->name);
    Suggestion suggestion = {.word = name};
    for (size_t i = 0; option_at(function, i); i++)
        suggestion_consider(&suggestion, option_at(function, i)->name);
    return fail_usage("%s has no option \"%.80s\"%s", function->name, name, suggestion.text);
}

Settings settings_default(void) {
    Settings settings = {.config = config_default()};
    (void)options_preset(load_options, &settings.model);
    (void)options_preset(run_options, &settings.run);
    return settings;
}

static Status parse(Settings *settings, const Signature *function, const char *const *options) {
    TRY(config_options_check());
    for (; options && options[0]; options += 2) {
        const Option *option = NULL;
        TRY(find_option(&option, function, options[0]));
        if (!options[1])
            return fail_usage("the option %s has no value", option->name);
        if (option->group)
            TRY(config_lend(&settings->config, option->name, options[1]));
        else if (option_parse(option, (char *)settings + function->own_offset, options[1]))
            return fail_usage("%s: %s", option->name, error_message());
    }
    return STATUS_OK;
}

Status settings_parse(Settings *settings, Function function, const char *const *options) {
    return parse(settings, &signatures[function], options);
}

static _Thread_local OptionText answer; // lasts until the thread's next call

static const char *type_name(OptionKind kind) {
    switch (kind) {
    case OPTION_SWITCH:
        return "switch";
    case OPTION_INTEGER:
        return "integer";
    case OPTION_NUMBER:
        return "number";
    case OPTION_CHOICE:
        return "choice";
    case OPTION_CHOICES:
        return "choices";
    case OPTION_INTEGERS:
        return "integers";
    case OPTION_PATH:
        return "path";
    case OPTION_TEXT:
    case OPTION_REPEATED:
        break;
    }
    return "text";
}

const char *setbench_option(const char *function, size_t index, const char *field) {
    const Signature *signature = find_signature(function);
    const Option *option = signature && field ? option_at(signature, index) : NULL;
    if (!option)
        return NULL;
    option_list_choices(answer, option, ",");
    const char *fields[][2] = {{"name", option->name},
                               {"help", option->help},
                               {"type", type_name(option->kind)},
                               {"default", option->preset ? option->preset : ""},
                               {"choices", answer}};
    for (int i = 0; i < COUNT_OF(fields); i++) {
        if (strcmp(fields[i][0], field) == 0)
            return fields[i][1];
    }
    return NULL;
}

static Status option_value(const char **value, const char *function, const char *name,
                           const char *const *options) {
    REQUIRE(value);
    *value = NULL;
    REQUIRE(function);
    REQUIRE(name);
    const Signature *signature = find_signature(function);
    if (!signature)
        return fail_usage("\"%.80s\" is no function with options", function);
    const Option *option = NULL;
    TRY(find_option(&option, signature, name));
    Settings settings = settings_default();
    TRY(parse(&settings, signature, options));
    TRY(config_resolve(&settings.config));
    size_t offset = option->group ? offsetof(Settings, config) : signature->own_offset;
    option_format(answer, option, (char *)&settings + offset);
    *value = answer;
    return STATUS_OK;
}

setbench_status setbench_option_value(const char **value, const char *function, const char *name,
                                      const char *const *options) {
    Call call;
    return AS_CALL(&call, option_value(value, function, name, options));
}

#include "bench/cli/command.h"

#include "base/text.h"

#include <string.h>

static const Option config_file_option = {
    "config", OPTION_PATH, 0, "FILE",
    .help = "take options from an INI file, such as a run's config.ini; flags override it"};

const Option *command_option(const Command *command, int index) {
    for (const Option *option = command->options; option && option->name; option++) {
        if (index-- == 0)
            return option;
    }
    if (command->groups && index-- == 0)
        return &config_file_option;
    for (const Option *option = config_options; option->name; option++) {
        bool taken =
            (option->group & command->groups) && !option_find(command->options, option->name);
        if (taken && index-- == 0)
            return option;
    }
    return NULL;
}

static const Option *find(const Command *command, const char *name) {
    const Option *option = NULL;
    for (int i = 0; (option = command_option(command, i)); i++) {
        if (text_same_name(option->name, name))
            break;
    }
    return option;
}

static Status unknown_flag(const Command *command, const char *flag) {
    const char *name = flag + strspn(flag, "-");
    if (option_find(config_options, name) && !find(command, name))
        return fail_usage("%s does not apply to %s; leave it out", flag, command->name);
    Suggestion suggestion = {.word = name, .prefix = "--"};
    for (int i = 0; command_option(command, i); i++)
        suggestion_consider(&suggestion, command_option(command, i)->name);
    return fail_usage("unknown option %s%s", flag, suggestion.text);
}

typedef struct {
    const Command *command;
    char *const *next;
    void *flags;
    Config from_file, from_flags;
} Parser;

static Status apply(Parser *parser, const Option *option, const char *value) {
    if (option == &config_file_option)
        return config_read(&parser->from_file, value);
    if (option->group && config_set(&parser->from_flags, option->name, value) != STATUS_OK)
        return fail_usage("--%s", error_message());
    if (!option->group && option_parse(option, parser->flags, value) != STATUS_OK)
        return fail_usage("--%s: %s", option->name, error_message());
    return STATUS_OK;
}

// --name VALUE, --name=VALUE, --switch, --switch no, --no-switch
static Status parse_flag(Parser *parser, const char *argument) {
    char flag[80];
    size_t length = strcspn(argument, "=");
    snprintf(flag, sizeof flag, "%.*s", length < sizeof flag ? (int)length : 79, argument);
    const char *value = argument[length] ? argument + length + 1 : NULL;
    const Option *option = flag[1] == '-' ? find(parser->command, flag + 2) : NULL;
    if (!option && !value && strncmp(flag, "--no-", 5) == 0) {
        option = find(parser->command, flag + 5);
        option = option && option->kind == OPTION_SWITCH ? option : NULL;
        value = "no";
    }
    if (!option)
        return unknown_flag(parser->command, flag);

    const char *next = *parser->next;
    bool ignored = false;
    if (!value && option->kind == OPTION_SWITCH)
        value = next && text_to_switch(&ignored, next) == STATUS_OK ? *parser->next++ : "yes";
    if (!value && next && strncmp(next, "--", 2) != 0)
        value = *parser->next++;
    if (!value)
        return fail_usage("%s needs a value: %s %s", flag, flag, option->value_name);
    return apply(parser, option, value);
}

Status command_parse(Invocation *invocation, void *flags, const Command *command,
                     char *const *arguments) {
    *invocation = (Invocation){command, .flags = flags};
    TRY(options_preset(command->options, flags));
    Parser parser = {command, arguments, flags, config_default(), config_default()};
    for (bool only_operands = false; *parser.next;) {
        const char *argument = *parser.next++;
        if (!only_operands && strcmp(argument, "--") == 0)
            only_operands = true;
        else if (!only_operands && argument[0] == '-' && argument[1])
            TRY(parse_flag(&parser, argument));
        else if (invocation->operand_count < command->most_operands &&
                 invocation->operand_count < COMMAND_MAX_OPERANDS)
            invocation->operands[invocation->operand_count++] = argument;
        else
            return fail_usage("unexpected argument \"%s\"; usage: setbench %s %s", argument,
                              command->name, command->usage);
    }
    if (invocation->operand_count < command->least_operands)
        return fail_usage("an argument is missing; usage: setbench %s %s", command->name,
                          command->usage);
    invocation->config = parser.from_file;
    config_merge(&invocation->config, &parser.from_flags, GROUPS_ALL);
    return STATUS_OK;
}

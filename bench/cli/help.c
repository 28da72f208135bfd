#include "bench/cli/help.h"

#include "base/utf8.h"
#include "base/version.h"
#include "methods/method.h"
#include "verify/measures/measure.h"
#include "verify/verifiers/verifier.h"

#include <string.h>

#define PURPOSE "train, attack and verify provably robust neural networks"

enum { WIDTH = 80, HELP_COLUMN = 28, DESCRIPTION_SIZE = 2 * OPTION_TEXT_SIZE };

static void print_item(FILE *stream, const char *name, const char *text, int column) {
    int length = fprintf(stream, "  %s", name);
    if (length + 2 > column)
        fprintf(stream, "\n%*s", column, "");
    else
        fprintf(stream, "%*s", column - length, "");
    text_put_wrapped(stream, text, column, WIDTH);
}

static void name_flag(OptionText text, const Option *option) {
    if (option->kind == OPTION_SWITCH)
        snprintf(text, OPTION_TEXT_SIZE, option->group ? "--[no-]%s" : "--%s", option->name);
    else
        snprintf(text, OPTION_TEXT_SIZE, "--%s %s", option->name, option->value_name);
}

static void describe(char text[DESCRIPTION_SIZE], const Option *option) {
    OptionText choices;
    option_list_choices(choices, option, ", ");
    bool by_dataset = !option->preset && (option->group & GROUPS_OF_RUN);
    const char *preset = by_dataset ? "the paper's for the data set" : option->preset;
    snprintf(text, DESCRIPTION_SIZE, "%s%s%s%s%s%s", option->help, *choices ? ": " : "", choices,
             preset ? " (default: " : "", preset ? preset : "", preset ? ")" : "");
}

static const char *group_title(unsigned group) {
    switch (group) {
    case GROUP_MACHINE:
        return "Machine";
    case GROUP_PROBLEM:
        return "Problem";
    case GROUP_TRAINING:
        return "Training";
    case GROUP_METHOD:
        return "Read by some methods, accepted with any";
    case GROUP_SAMPLES:
    case GROUP_EVALUATION:
        return "Evaluation";
    default:
        return "Options";
    }
}

static bool starts_group(const Option *option, const Option *previous) {
    return !previous || strcmp(group_title(option->group), group_title(previous->group)) != 0;
}

void help_overview(FILE *stream, const Command *const *commands) {
    fputs("setbench: " PURPOSE "\n\nUsage: setbench COMMAND [OPTIONS]\n\nCommands:\n", stream);
    for (; *commands; commands++)
        print_item(stream, (*commands)->name, (*commands)->summary, 12);
    fputs("\n'setbench COMMAND --help' lists a command's options; 'setbench --version' prints\n"
          "the version.\n",
          stream);
}

void help_command(FILE *stream, const Command *command) {
    fprintf(stream, "setbench %s: %s\n\nUsage: setbench %s %s\n", command->name, command->summary,
            command->name, command->usage);
    if (command->details) {
        fputc('\n', stream);
        text_put_wrapped(stream, command->details, 0, WIDTH);
    }
    const Option *option = NULL, *previous = NULL;
    for (int i = 0; (option = command_option(command, i)); i++, previous = option) {
        if (starts_group(option, previous))
            fprintf(stream, "\n%s:\n", group_title(option->group));
        char flag[OPTION_TEXT_SIZE], text[DESCRIPTION_SIZE];
        name_flag(flag, option);
        describe(text, option);
        print_item(stream, flag, text, HELP_COLUMN);
    }
    if (command->groups & GROUP_TRAINING) {
        fputs("\nMethods:\n", stream);
        for (int i = 0; methods[i]; i++)
            print_item(stream, methods[i]->name, methods[i]->summary, 12);
    }
    if (command->groups & GROUP_EVALUATION) {
        fputs("\nVerifiers:\n", stream);
        for (int i = 0; verifiers[i]; i++)
            print_item(stream, verifiers[i]->name, verifiers[i]->help, 12);
        fputs("\nMeasures:\n", stream);
        for (int i = 0; measures[i]; i++)
            print_item(stream, measures[i]->name, measures[i]->help, 15);
    }
}

static void roff_line(FILE *stream, const char *before, const char *text) {
    fprintf(stream, "%s\\&", before);
    for (; *text; text++) {
        if (*text == '-' || *text == '\\' || *text == '"')
            fputs(*text == '-' ? "\\-" : *text == '"' ? "\\(dq" : "\\e", stream);
        else
            fputc(*text, stream);
    }
    fputc('\n', stream);
}

static void roff_item(FILE *stream, const char *name, const char *text) {
    roff_line(stream, ".TP\n.B ", name);
    roff_line(stream, "", text);
}

static void roff_option(FILE *stream, const Option *option) {
    char flag[OPTION_TEXT_SIZE], text[DESCRIPTION_SIZE];
    name_flag(flag, option);
    describe(text, option);
    roff_item(stream, flag, text);
}

static void roff_command(FILE *stream, const Command *command) {
    OptionText text;
    snprintf(text, sizeof text, "%s %s", command->name, command->usage);
    roff_line(stream, ".SS ", text);
    roff_line(stream, "", command->summary);
    if (command->details)
        roff_line(stream, ".PP\n", command->details);
    const Option *option = NULL;
    int i = 0;
    for (; (option = command_option(command, i)) && !option->group; i++)
        roff_option(stream, option);
    if (option)
        fputs(".PP\nShared options:\n", stream);
    for (; (option = command_option(command, i)); i++)
        roff_line(stream, ".B \\%\\-\\-", option->name);
}

void help_manual(FILE *stream, const Command *const *commands) {
    fputs(".TH SETBENCH 1 \"\" \"setbench " SETBENCH_VERSION "\"\n.nh\n.ad l\n"
          ".SH NAME\nsetbench \\- " PURPOSE "\n"
          ".SH SYNOPSIS\n.B setbench\n.I COMMAND\n.RI [ OPTIONS ]\n.SH COMMANDS\n",
          stream);
    for (; *commands; commands++)
        roff_command(stream, *commands);
    fputs(".SH SHARED OPTIONS\nIn an INI file, the key is the flag's name.\n", stream);
    for (const Option *option = config_options, *previous = NULL; option->name;
         previous = option++) {
        if (starts_group(option, previous))
            roff_line(stream, ".SS ", group_title(option->group));
        roff_option(stream, option);
    }
    fputs(".SH METHODS\n", stream);
    for (int i = 0; methods[i]; i++)
        roff_item(stream, methods[i]->name, methods[i]->summary);
    fputs(".SH VERIFIERS\n", stream);
    for (int i = 0; verifiers[i]; i++)
        roff_item(stream, verifiers[i]->name, verifiers[i]->help);
    fputs(".SH MEASURES\n", stream);
    for (int i = 0; measures[i]; i++)
        roff_item(stream, measures[i]->name, measures[i]->help);
    fputs(".SH ENVIRONMENT\n", stream);
    roff_item(stream, "SETBENCH_DATA", "the default of --data");
    roff_item(stream, "OMP_NUM_THREADS", "the default of --threads");
    fputs(".SH EXIT STATUS\n0 on success, 1 on failure, 2 on wrong usage.\n"
          "Results go to standard output, progress and warnings to standard error.\n",
          stream);
}

// Where a function offers nothing, bash offers file names.
static void complete_command(FILE *stream, const Command *command) {
    fprintf(stream, "    %s)\n        [[ $current == -* ]] && words='--help", command->name);
    const Option *option = NULL;
    for (int i = 0; (option = command_option(command, i)); i++)
        fprintf(stream, " --%s", option->name);
    fputs("'\n", stream);
    for (int i = 0; (option = command_option(command, i)); i++) {
        OptionText choices;
        option_list_choices(choices, option, " ");
        if (*choices)
            fprintf(stream, "        [[ $previous == --%s ]] && words='%s'\n", option->name,
                    choices);
    }
    fputs("        ;;\n", stream);
}

void help_completion(FILE *stream, const Command *const *commands) {
    fputs("# shellcheck shell=bash\n_setbench() {\n"
          "    local current=$2 previous=$3 words=\n    case ${COMP_WORDS[1]} in\n",
          stream);
    for (int i = 0; commands[i]; i++)
        complete_command(stream, commands[i]);
    fputs("    esac\n    ((COMP_CWORD == 1)) && words='--help --name --version", stream);
    for (int i = 0; commands[i]; i++)
        fprintf(stream, " %s", commands[i]->name);
    fputs("'\n    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n}\n"
          "complete -o default -F _setbench setbench\n",
          stream);
}

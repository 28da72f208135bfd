#include "base/text.h"
#include "bench/cli/command.h"
#include "bench/figures/figures.h"

#include <string.h>

typedef struct {
    OptionText out;
} Flags;

static const Option options[] = {
    {"out", OPTION_PATH, offsetof(Flags, out), "DIR", .help = "the folder for the figures"}, {0}};

static Status find_figure(const Figure **figure, const char *name) {
    Suggestion suggestion = {.word = name};
    for (*figure = figures; (*figure)->name; ++*figure) {
        if (strcmp((*figure)->name, name) == 0)
            return STATUS_OK;
        suggestion_consider(&suggestion, (*figure)->name);
    }
    return fail_usage("unknown figure \"%s\"%s", name,
                      *suggestion.text ? suggestion.text : "; name none to draw them all");
}

static Status run(const Invocation *invocation) {
    const char *folder = ((const Flags *)invocation->flags)->out;
    if (!*folder)
        return fail_usage("give a folder with --out");
    int named = invocation->operand_count;
    const Figure *chosen[COMMAND_MAX_OPERANDS];
    for (int i = 0; i < named; i++)
        TRY(find_figure(&chosen[i], invocation->operands[i]));
    for (int i = 0; named ? i < named : figures[i].name != NULL; i++) {
        const Figure *figure = named ? chosen[i] : &figures[i];
        TRY(figure_write(figure, invocation->pool, folder));
        printf("%s/%s.svg\n", folder, figure->name);
    }
    return STATUS_OK;
}

const Command figures_command = {
    .name = "figures",
    .usage = "[NAME...] --out DIR",
    .summary = "compute and draw the paper's illustrations",
    .details = "Writes each figure, or those named, as CSV, SVG, PNG and PDF. Needs no data set.",
    .most_operands = COMMAND_MAX_OPERANDS,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};

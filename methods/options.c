// What the registry's methods declare: their names, and their options as one table.
#include "base/words.h"
#include "methods/step.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_OPTIONS = MAX_FURTHER_OPTIONS + 16, HELP_SIZE = 256 };

typedef struct {
    Option rows[MAX_OPTIONS + 1];
    char helps[MAX_OPTIONS][HELP_SIZE];
    int count, further;
} OptionTable;

// These are kept where a released method's file finds them, as options->tau.
#define AT(member) .offset = offsetof(MethodOptions, member)
static const Option named_members[] = {{"tau", AT(tau)},
                                       {"enclosure", AT(enclosure)},
                                       {"input-set", AT(input_set)},
                                       {"generators", AT(generators)},
                                       {"errors", AT(errors_as_generators)},
                                       {"interval-weight", AT(interval_weight)},
                                       {"kappa", AT(kappa)},
                                       {"trades-beta", AT(trades_beta)},
                                       {"sabr-lambda", AT(sabr_lambda)},
                                       {"mtl-alpha", AT(mtl_alpha)},
                                       {0}};

const Method *method_find(const char *name) {
    for (const Method *const *method = methods; *method; method++)
        if (strcmp((*method)->name, name) == 0)
            return *method;
    return NULL;
}

static bool declares(const Method *method, const char *name) {
    return option_find(method->options, name) ||
           (method->borrowed && words_contain(method->borrowed, name));
}

// "sabr, staps: the box's share of the radius"
static const char *help_with_readers(char help[HELP_SIZE], const Option *option) {
    int length = 0;
    for (const Method *const *method = methods; *method && length < HELP_SIZE; method++) {
        if (declares(*method, option->name))
            length += snprintf(help + length, HELP_SIZE - length, "%s%s", length ? ", " : "",
                               (*method)->name);
    }
    if (length < HELP_SIZE)
        snprintf(help + length, HELP_SIZE - length, ": %s", option->help);
    return help;
}

static Status check_option(const OptionTable *table, Option option) {
    if (option_find(table->rows, option.name))
        return fail("it is declared twice; name it in `borrowed`");
    if (table->count == MAX_OPTIONS || table->further == MAX_FURTHER_OPTIONS)
        return fail("it is one too many; raise MAX_FURTHER_OPTIONS");
    if (option.kind > OPTION_CHOICE || (option.kind == OPTION_CHOICE && !option.choice))
        return fail("make it a number, an integer, a switch, or a choice that has `choice`");
    OptionValue value;
    option.offset = 0;
    if (option.preset && option_parse(&option, &value, option.preset) != STATUS_OK)
        return fail("its `preset` is wrong: %s", error_message());
    return STATUS_OK;
}

static void add_option(OptionTable *table, Option option) {
    static const char *const value_names[] = {
        [OPTION_INTEGER] = "N", [OPTION_NUMBER] = "X", [OPTION_CHOICE] = "NAME"};
    const Option *member = option_find(named_members, option.name);
    if (!option.offset && member)
        option.offset = member->offset;
    if (!option.offset)
        option.offset = offsetof(MethodOptions, further) + table->further++ * sizeof(OptionValue);
    if (!option.value_name)
        option.value_name = value_names[option.kind];
    option.help = help_with_readers(table->helps[table->count], &option);
    table->rows[table->count++] = option;
}

static int compare_offsets(const void *first, const void *second) {
    const Option *a = first, *b = second;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

// Leaves out each option that has a mistake, and fails with the last of those.
static Status gather(OptionTable *table) {
    Status status = STATUS_OK;
    for (const Method *const *method = methods; *method; method++)
        for (const Option *option = (*method)->options; option && option->name; option++) {
            if (check_option(table, *option) == STATUS_OK)
                add_option(table, *option);
            else
                status =
                    fail("method %s: --%s: %s", (*method)->name, option->name, error_message());
        }
    qsort(table->rows, table->count, sizeof(Option), compare_offsets);
    return status;
}

Status methods_check(void) {
    for (const Method *const *method = methods; *method; method++)
        if (method_find((*method)->name) != *method || !(*method)->add_gradient)
            return fail("method %s: give it a name of its own, and `add_gradient`",
                        (*method)->name);
    return gather(&(OptionTable){0});
}

const Option *method_options(void) {
    static OptionTable table;
    if (table.count == 0)
        (void)gather(&table); // methods_check reports the mistakes
    return table.rows;
}

static bool reads_unsaid(const Method *method, const Option *option) {
    return !method->label && option && option->offset < offsetof(MethodOptions, further);
}

bool method_reads(const Method *method, const MethodOptions *options, const char *name) {
    if (reads_unsaid(method, option_find(method_options(), name)))
        return true;
    return declares(method, name) && !(method->ignores && method->ignores(options, name));
}

double method_option(const MethodOptions *options, const char *name) {
    const Option *option = option_find(method_options(), name);
    const Step *reader = options->reader;
    if (reader && reader->model->status == STATUS_OK) {
        // Runs that differ only in an undeclared option would have one identity.
        bool is_declared = option && declares(reader->method, option->name);
        if (!is_declared && !reads_unsaid(reader->method, option))
            reader->model->status =
                fail("it reads --%s; declare that in `options` or `borrowed`", name);
    }
    return option ? option_number(option, options) : 0;
}

real step_option(const Step *step, const char *name) {
    return (real)method_option(step->options, name);
}

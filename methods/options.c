// What the registry's methods declare: their names, and their options as one table.
#include "base/words.h"
#include "methods/step.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_OPTIONS = MAX_FURTHER_OPTIONS + 16, HELP_SIZE = 256 };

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

static bool is_named_member(const Option *option) {
    return option->offset >= offsetof(MethodOptions, tau);
}

// A mistake in a method's file, which no input can cause.
static void refuse(const char *name, const char *problem) {
    warning("the option --%s of a method %s", name, problem);
    abort();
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

static int compare_places(const void *first, const void *second) {
    const Option *a = first, *b = second;
    if (is_named_member(a) != is_named_member(b))
        return is_named_member(a) ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static void gather(Option *table) {
    static const char *const value_names[] = {
        [OPTION_INTEGER] = "N", [OPTION_NUMBER] = "X", [OPTION_CHOICE] = "NAME"};
    static char helps[MAX_OPTIONS][HELP_SIZE];
    int count = 0, further = 0;
    for (const Method *const *method = methods; *method; method++)
        for (const Option *own = (*method)->options; own && own->name; own++, count++) {
            if (option_find(table, own->name))
                refuse(own->name, "is declared twice; name it in `borrowed`");
            if (own->kind > OPTION_CHOICE || further == MAX_FURTHER_OPTIONS)
                refuse(own->name, "is a list or a text, or one too many");
            table[count] = *own;
            if (!own->value_name && own->kind != OPTION_SWITCH)
                table[count].value_name = value_names[own->kind];
            table[count].help = help_with_readers(helps[count], own);
            if (!is_named_member(own))
                table[count].offset = further++ * sizeof((MethodOptions *)NULL)->further[0];
        }
    qsort(table, count, sizeof *table, compare_places);
}

const Option *method_options(void) {
    static Option table[MAX_OPTIONS + 1];
    if (!table->name)
        gather(table);
    return table;
}

bool method_reads(const Method *method, const MethodOptions *options, const char *name) {
    if (!method->label && is_named_member(option_find(method_options(), name)))
        return true;
    return declares(method, name) && !(method->ignores && method->ignores(options, name));
}

real step_option(const Step *step, const char *name) {
    const Option *option = option_find(method_options(), name);
    if (!option)
        refuse(name, "is read, but not declared");
    return (real)option_number(option, step->options);
}

#include "base/option.h"

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const Option *option_find(const Option *table, const char *name) {
    for (; table && table->name; table++) {
        if (text_same_name(table->name, name))
            return table;
    }
    return NULL;
}

static void append(OptionText text, const char *separator, const char *item) {
    size_t length = strlen(text);
    snprintf(text + length, OPTION_TEXT_SIZE - length, "%s%s", length ? separator : "", item);
}

void option_list_choices(OptionText text, const Option *option, const char *separator) {
    *text = 0;
    for (int i = 0; option->choice && option->choice(i); i++)
        append(text, separator, option->choice(i));
}

static Status check_range(const Option *option, double value, const char *text) {
    if (value >= option->least && value <= option->most)
        return STATUS_OK;
    return fail("%.80s is out of range; give a value from %s to %s", text,
                text_from_number(option->least).text, text_from_number(option->most).text);
}

static Status parse_integer(const Option *option, int *value, const char *text) {
    long long integer = 0;
    TRY(text_to_integer(&integer, text));
    TRY(check_range(option, (double)integer, text));
    *value = (int)integer;
    return STATUS_OK;
}

static Status parse_number(const Option *option, double *value, const char *text) {
    double number = 0;
    TRY(text_to_fraction(&number, text));
    TRY(check_range(option, number, text));
    *value = number == 0 ? 0 : number; // -0 must not name another run than 0
    return STATUS_OK;
}

static Status parse_choice(const Option *option, int *index, const char *text) {
    Suggestion suggestion = {.word = text};
    for (int i = 0; option->choice(i); i++) {
        if (text_same_name(option->choice(i), text)) {
            *index = i;
            return STATUS_OK;
        }
        suggestion_consider(&suggestion, option->choice(i));
    }
    OptionText choices;
    option_list_choices(choices, option, ", ");
    return fail("\"%.80s\" is not one of %s%s", text, choices, suggestion.text);
}

static Status parse_choices(const Option *option, unsigned *value, char *text) {
    bool adds = *text == '+';
    unsigned bits = adds ? *value : 0;
    text = text_trim(text + adds);
    bool all = text_same_name(text, "all");
    for (int i = 0; all && option->choice(i); i++)
        bits |= 1U << i;
    while (!all && text && !text_same_name(text, "none")) {
        int index = 0;
        TRY(parse_choice(option, &index, text_trim(strsep(&text, ","))));
        bits |= 1U << index;
    }
    *value = bits;
    return STATUS_OK;
}

static int compare_integers(const void *a, const void *b) {
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static Status parse_integers(const Option *option, IntegerList *value, char *text) {
    IntegerList list = {0};
    if (!*text || text_same_name(text, "none"))
        text = NULL;
    while (text) {
        if (list.count == OPTION_MAX_ITEMS)
            return fail("more than %d values; give fewer", OPTION_MAX_ITEMS);
        TRY(parse_integer(option, &list.items[list.count++], text_trim(strsep(&text, ","))));
    }
    qsort(list.items, list.count, sizeof *list.items, compare_integers);
    *value = list;
    return STATUS_OK;
}

// A well-known value is stored in its usual spelling.
static void parse_text(const Option *option, char *value, const char *text) {
    for (int i = 0; option->choice && option->choice(i); i++) {
        if (text_same_name(option->choice(i), text))
            text = option->choice(i);
    }
    memmove(value, text, strlen(text) + 1);
}

static Status parse_repeated(TextList *list, const char *text) {
    if (list->count == OPTION_MAX_ITEMS)
        return fail("given more than %d times; give fewer", OPTION_MAX_ITEMS);
    list->items[list->count++] = text;
    return STATUS_OK;
}

static Status parse(const Option *option, void *value, const char *text) {
    OptionText copy;
    if (strlen(text) >= sizeof copy)
        return fail("longer than %d bytes; give a shorter value", OPTION_TEXT_SIZE - 1);
    char *trimmed = text_trim(memcpy(copy, text, strlen(text) + 1));
    switch (option->kind) {
    case OPTION_SWITCH:
        return text_to_switch(value, trimmed);
    case OPTION_INTEGER:
        return parse_integer(option, value, trimmed);
    case OPTION_NUMBER:
        return parse_number(option, value, trimmed);
    case OPTION_CHOICE:
        return parse_choice(option, value, trimmed);
    case OPTION_CHOICES:
        return parse_choices(option, value, trimmed);
    case OPTION_INTEGERS:
        return parse_integers(option, value, trimmed);
    case OPTION_REPEATED:
        return parse_repeated(value, text);
    case OPTION_TEXT:
    case OPTION_PATH:
        parse_text(option, value, text);
    }
    return STATUS_OK;
}

bool option_takes_as_list(const Option *option, const char *text) {
    OptionText copy;
    double number = 0;
    snprintf(copy, sizeof copy, "%s", text);
    return option->list_offset && text_to_fraction(&number, text_trim(copy)) != STATUS_OK;
}

Status option_parse(const Option *option, void *values, const char *text) {
    char *list = (char *)values + option->list_offset;
    bool is_list = option_takes_as_list(option, text);
    Status status = is_list ? parse(&(Option){.kind = OPTION_TEXT}, list, text)
                            : parse(option, (char *)values + option->offset, text);
    if (status != STATUS_OK)
        return STATUS_USAGE;
    if (option->list_offset && !is_list)
        *list = 0;
    return STATUS_OK;
}

void option_format(OptionText text, const Option *option, const void *values) {
    const void *value = (const char *)values + option->offset;
    const IntegerList *integers = value;
    const TextList *texts = value;
    *text = 0;
    switch (option->kind) {
    case OPTION_SWITCH:
        append(text, "", *(const bool *)value ? "yes" : "no");
        break;
    case OPTION_INTEGER:
        append(text, "", text_from_number(*(const int *)value).text);
        break;
    case OPTION_NUMBER:
        if (option->list_offset)
            append(text, "", (const char *)values + option->list_offset);
        if (!*text)
            append(text, "", text_from_number(*(const double *)value).text);
        break;
    case OPTION_CHOICE:
        append(text, "", option->choice(*(const int *)value));
        break;
    case OPTION_CHOICES:
        for (int i = 0; option->choice(i); i++) {
            if (*(const unsigned *)value >> i & 1)
                append(text, ",", option->choice(i));
        }
        break;
    case OPTION_INTEGERS:
        for (int i = 0; i < integers->count; i++)
            append(text, ",", text_from_number(integers->items[i]).text);
        break;
    case OPTION_REPEATED:
        for (int i = 0; i < texts->count; i++)
            append(text, " ", texts->items[i]);
        break;
    case OPTION_TEXT:
    case OPTION_PATH:
        append(text, "", value);
    }
    if (!*text && (option->kind == OPTION_CHOICES || option->kind == OPTION_INTEGERS))
        append(text, "", "none");
}

double option_number(const Option *option, const void *values) {
    const void *value = (const char *)values + option->offset;
    if (option->kind == OPTION_NUMBER)
        return *(const double *)value;
    return option->kind == OPTION_SWITCH ? *(const bool *)value : *(const int *)value;
}

Status options_preset(const Option *table, void *values) {
    Status status = STATUS_OK;
    for (; table && table->name; table++) {
        if (table->preset && option_parse(table, values, table->preset) != STATUS_OK)
            status = fail("the default of --%s is wrong: %s", table->name, error_message());
    }
    return status;
}

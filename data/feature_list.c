#include "data/feature_list.h"

#include "base/memory.h"
#include "base/text.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define BETWEEN_NUMBERS ", []()\t\n"

static Status read_number(double *value, FeatureListKind kind, const char *text) {
    if (kind == LIST_OF_RANGES && text_matches("?([-+])inf?(inity)", text)) {
        *value = *text == '-' ? -INFINITY : INFINITY;
        return STATUS_OK;
    }
    TRY(text_to_fraction(value, text));
    *value = *value == 0 ? 0 : *value; // -0 must not name another run than 0
    return fabs(*value) <= FLT_MAX ? STATUS_OK : fail("%.40s is too large for a float", text);
}

Status feature_list_take(FeatureList *list, int index, const char *text) {
    double *value = &list->values[index];
    TRY(read_number(value, list->kind, text));
    if (list->kind == LIST_OF_RADII && *value < 0)
        return fail("the radius %.40s is below 0", text);
    bool ends_range = list->kind == LIST_OF_RANGES && index % 2 == 1;
    if (ends_range && value[-1] > *value)
        return fail("the range from %g to %g is empty; give LOW,HIGH with LOW below HIGH for each "
                    "feature in turn",
                    value[-1], *value);
    return STATUS_OK;
}

// How many words begin within the first `length` bytes.
static int count_words(const char *text, size_t length) {
    int count = 0;
    for (size_t at = strspn(text, BETWEEN_NUMBERS); at < length; count++) {
        at += strcspn(text + at, BETWEEN_NUMBERS);
        at += strspn(text + at, BETWEEN_NUMBERS);
    }
    return count;
}

static Status take_words(FeatureList *list, char *text) {
    char *rest = NULL;
    int index = 0;
    for (char *word = strtok_r(text, BETWEEN_NUMBERS, &rest); word;
         word = strtok_r(NULL, BETWEEN_NUMBERS, &rest))
        TRY(feature_list_take(list, index++, word));
    return STATUS_OK;
}

Status feature_list_parse(FeatureList *list, const char *text) {
    int numbers = count_words(text, strlen(text));
    int in_first_brackets = count_words(text, strcspn(text, "])"));
    if (numbers == 0)
        return fail("the list has no number");
    if (list->kind == LIST_OF_RANGES && in_first_brackets != 2 && in_first_brackets != numbers)
        return fail("the first brackets hold %d numbers; give LOW,HIGH for each feature in turn",
                    in_first_brackets);
    list->count = numbers / (int)list->kind;
    list->values = allocate(numbers, sizeof(double));
    char *copy = format_text("%s", text);
    Status status = list->values && copy ? take_words(list, copy) : STATUS_FAILED;
    free(copy);
    TRY(status);
    if (numbers % (int)list->kind != 0)
        return fail("an odd count of numbers; give LOW,HIGH with LOW below HIGH: -1,1");
    return STATUS_OK;
}

// The search begins at `guess`, so that a list in the right order takes one step for each name.
static Status find_feature(int *found, const FeatureList *list, const char *name, int guess) {
    for (int step = 0; step < list->count; step++) {
        *found = (guess + step) % list->count;
        if (strcmp(list->names[*found], name) == 0)
            return STATUS_OK;
    }
    for (*found = 0; *found < list->count; ++*found) {
        if (text_same_name(list->names[*found], name))
            return STATUS_OK;
    }
    return fail("%s has nothing for the data's column \"%.80s\"; add it, spelt as it is there",
                list->csv.name, name);
}

static Status arrange(double *arranged, int *count, bool *taken, const FeatureList *list,
                      char *columns) {
    for (const char *name = NULL; (name = strsep(&columns, "\n")); ++*count) {
        int found = 0;
        TRY(find_feature(&found, list, name, *count));
        if (taken[found])
            return fail("the data has two columns called \"%.80s\"; rename one", name);
        taken[found] = true;
        memcpy(arranged + (size_t)*count * list->kind, list->values + (size_t)found * list->kind,
               list->kind * sizeof(double));
    }
    return STATUS_OK;
}

Status feature_list_arrange(FeatureList *list, const char *columns) {
    double *arranged = allocate(list->count, list->kind * sizeof(double));
    bool *taken = allocate(list->count, sizeof(bool));
    char *copy = format_text("%s", columns);
    int count = 0;
    Status status =
        arranged && taken && copy ? arrange(arranged, &count, taken, list, copy) : STATUS_FAILED;
    free(taken);
    free(copy);
    free(list->values);
    free((void *)list->names);
    *list = (FeatureList){list->kind, count, arranged, .csv = list->csv};
    return status;
}

char *feature_list_text(const FeatureList *list) {
    size_t numbers = (size_t)list->count * list->kind;
    char *text = allocate(numbers + 1, sizeof(NumberText) + 1), *end = text;
    for (size_t i = 0; text && i < numbers; i++) {
        double value = list->values[i];
        *end++ = i == 0 ? '[' : ',';
        if (isinf(value))
            end = stpcpy(end, value < 0 ? "-inf" : "inf");
        else
            end = stpcpy(end, text_from_number(value).text);
    }
    if (text)
        *end = ']';
    return text;
}

void feature_list_free(FeatureList *list) {
    free(list->values);
    free((void *)list->names);
    csv_free(&list->csv);
    *list = (FeatureList){.kind = list->kind};
}

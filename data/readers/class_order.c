#include "data/readers/class_order.h"

#include "base/integers.h"
#include "base/memory.h"

#include <stdio.h>
#include <string.h>

enum { SHOWN_NAMES = 6, NO_NUMBER = -1 };

// The first in the name: 7 of "7", "007", "class_7" and "7_cat".
static int number_in(const char *name) {
    const char *digits = strpbrk(name, "0123456789");
    long number = digits ? strtol(digits, NULL, 10) : NO_NUMBER;
    return number < DATASET_MAX_CLASSES ? (int)number : NO_NUMBER;
}

// ranks[number] becomes the place of that number among the folders'. False if one has none, or two
// have the same.
static bool rank_numbers(int *ranks, const Names *folders) {
    for (int i = 0; i < folders->count; i++) {
        int number = number_in(folders->items[i]);
        if (number == NO_NUMBER || ranks[number]++ > 0)
            return false;
    }
    for (int number = 0, next = 0; number < DATASET_MAX_CLASSES; number++)
        ranks[number] = ranks[number] ? next++ : 0;
    return true;
}

static void warn_of_order(const Names *folders, const char *path) {
    char shown[SHOWN_NAMES * 32] = "";
    for (int i = 0; i < least(folders->count, SHOWN_NAMES); i++)
        snprintf(shown + strlen(shown), sizeof shown - strlen(shown), "%s%.24s", i ? ", " : "",
                 folders->items[i]);
    warning(
        "%s: its class folders are labelled from 0 in the order %s%s, as PyTorch sorts them. If "
        "the model goes by their numbers, give --class-order numeric; or --class-order labels, "
        "if each number is the label itself",
        path, shown, folders->count > SHOWN_NAMES ? " ..." : "");
}

static int label_of(ClassOrder order, const Names *folders, const int *ranks, int place) {
    int number = number_in(folders->items[place]);
    return order == CLASSES_AS_TEXT ? place : order == CLASSES_NUMERIC ? ranks[number] : number;
}

Status class_order_apply(Dataset *dataset, const Names *folders, Split split, const char *path) {
    ClassOrder order = dataset->options.class_order;
    int *ranks = allocate(DATASET_MAX_CLASSES, sizeof(int));
    if (!ranks)
        return STATUS_FAILED;
    bool numbered = rank_numbers(ranks, folders), labels_are_numbers = numbered;
    for (int i = 0; numbered && i < folders->count; i++) {
        labels_are_numbers &= label_of(order, folders, ranks, i) == number_in(folders->items[i]);
        dataset->classes = most(dataset->classes, label_of(order, folders, ranks, i) + 1);
    }
    for (int i = 0; numbered && i < dataset->count; i++)
        dataset->labels[i] = label_of(order, folders, ranks, dataset->labels[i]);
    free(ranks);
    if (!numbered && order != CLASSES_AS_TEXT)
        return fail_usage("%s: --class-order needs a number of its own in each class folder's name",
                          path);
    dataset->labels_are_places = !labels_are_numbers;
    dataset->order_in_doubt = numbered && !labels_are_numbers && order == CLASSES_AS_TEXT;
    if (dataset->order_in_doubt && split == SPLIT_TEST)
        warn_of_order(folders, path);
    return STATUS_OK;
}

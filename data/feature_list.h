// A radius, or a range, for each feature, as a user types or saves them.
#pragma once

#include "base/csv.h"

typedef enum {
    LIST_OF_RADII = 1,
    LIST_OF_RANGES = 2
} FeatureListKind; // the numbers for one feature

// Starts as (FeatureList){.kind = kind}. End with feature_list_free either way.
typedef struct {
    FeatureListKind kind;
    int count;          // of features
    double *values;     // [count][kind]
    const char **names; // [count], into `csv`; or NULL
    Csv csv;
} FeatureList;

// Numbers between commas or blanks, also in brackets as Python prints them. Both readers check that
// no radius is below 0, and that no range ends below its start.
Status feature_list_parse(FeatureList *list, const char *text);

// Such a list, or a table with a row or a column for each feature.
Status feature_list_read(FeatureList *list, const char *path);

// Puts a list that has names in the order of `columns`, which has a name in each line. It leaves
// out the features that are not among them.
Status feature_list_arrange(FeatureList *list, const char *columns);

// "[0.5,2,0]", which parses to the same numbers. Release it with free(); NULL without memory.
char *feature_list_text(const FeatureList *list);

void feature_list_free(FeatureList *list);

// For the two readers: sets values[index], and checks it against those before it.
Status feature_list_take(FeatureList *list, int index, const char *text);

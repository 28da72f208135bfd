// A measure of `--measure`: a file in this folder, and a line in registry.c. Its help, and its
// place in eval, records, tables, plots and `check`, follow from the descriptor.
#pragma once

#include "verify/robustness.h"

enum { MAX_MEASURES = 8 };
enum { THREE_DIGITS = -1 }; // in place of decimals; such a figure gets a logarithmic axis

// The percentage of the samples whose value is at least x, at each of a measure's steps.
typedef struct {
    const char *name;                // in a record; a table has it as TABLE-NAME.csv, and as a plot
    const char *x_column, *y_column; // of that file
    const char *x_axis, *y_axis, *caption;
} MeasureCurve;

typedef struct {
    const char *name, *help;
    const char *column;
    const char *heading, *axis; // in a table, and in a plot
    int decimals;               // in a table
    int better;                 // 1 if more is, -1 if less is
    bool shows_maximum;         // over the samples, in a table
    bool as_in_paper;           // so that the difference from the paper's figure means something

    // Give one of the two. The values of samples are summed up by their mean, spread and maximum.
    Status (*of_samples)(double *values, const Network *network, Samples samples, float eps);
    Status (*of_network)(double *value, const Network *network);

    bool proves;        // a value above 0 says that the sample is classified correctly
    int steps;          // if not 0, the values are multiples of 1 / steps, from 0 to 1
    MeasureCurve curve; // needs steps; may be left out
} MeasureSpec;

extern const MeasureSpec *const measures[]; // ends with NULL

static inline int measure_count(void) {
    int count = 0;
    while (measures[count])
        count++;
    return count;
}

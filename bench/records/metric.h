// The figures that a record can hold, and how a table treats each.
#pragma once

#include "base/pool.h"

#include <stdbool.h>

typedef enum {
    METRIC_CLEAN,
    METRIC_PGD,
    METRIC_VERIFIED,
    METRIC_INTERVAL,
    METRIC_CROWN,
    METRIC_RIGOROUS,
    METRIC_ANY,
    METRIC_OUTPUT_SIZE,
    METRIC_LIPSCHITZ,
    METRIC_MAX_EPS,
    METRIC_SECONDS,
    METRIC_FURTHER // the columns of further verifiers follow
} MetricIndex;

enum { MAX_METRICS = 32 }; // a table has a bit for each

// The paper sums up a row's seeds in another way for each kind.
typedef enum {
    KIND_ACCURACY, // a percentage; the mean of the best 3 seeds
    KIND_MEASURE,  // that of the best seed's network
    KIND_TIME,     // the fastest
    KIND_SEARCH    // a percentage from a verifier that searches; of the seeds that have it
} MetricKind;

enum { THREE_DIGITS = -1 }; // in place of decimals; such a metric gets a logarithmic axis

typedef struct {
    const char *name;    // its column
    const char *heading; // in a table
    const char *axis;    // in a plot; NULL if it has no panel
    MetricKind kind;
    int decimals;
    const char *margin; // for a proof: the per-sample column of its margin, or NULL
    int better;         // 1 if more is, -1 if less is
    bool over_samples;  // a seed has NAME_std and NAME_max too
    bool comparable;    // with the paper's figure: the same definition, and free of the hardware
} Metric;

// Both are set before main begins, from the registry of verifiers.
extern Metric metrics[MAX_METRICS];
extern int metric_count;

int metric_of_search(void); // the proof of the first verifier that searches

const char *metric_name(int index);                              // NULL after the last
const char *metric_format(Pool *pool, int metric, double value); // "" for a NaN

// The columns of one kind, with those for the spread over the samples, between blanks.
const char *metric_columns(Pool *pool, MetricKind kind);

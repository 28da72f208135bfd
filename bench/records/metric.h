// The figures that a record can hold, and how a table treats each.
#pragma once

#include "base/pool.h"
#include "verify/measures/measure.h"

typedef enum {
    METRIC_CLEAN,
    METRIC_PGD,
    METRIC_VERIFIED,
    METRIC_INTERVAL,
    METRIC_CROWN,
    METRIC_RIGOROUS,
    METRIC_ANY,
    METRIC_MEASURES // one for each measure, the time, and the columns of further verifiers
} MetricIndex;

#define METRIC_SECONDS (METRIC_MEASURES + measure_count())

enum { MAX_METRICS = 32 }; // a table has a bit for each

// The paper sums up a row's seeds in another way for each kind.
typedef enum {
    KIND_ACCURACY, // a percentage; the mean of the best 3 seeds
    KIND_MEASURE,  // that of the best seed's network
    KIND_TIME,     // the fastest
    KIND_SEARCH    // a percentage from a verifier that searches; of the seeds that have it
} MetricKind;

typedef struct {
    const char *name;    // its column
    const char *heading; // in a table
    const char *axis;    // in a plot; NULL if it has no panel
    MetricKind kind;
    int decimals;       // or THREE_DIGITS
    int better;         // 1 if more is, -1 if less is
    bool over_samples;  // a seed has NAME_std and NAME_max too
    bool shows_maximum; // in a table
    bool comparable;    // with the paper's figure: the same definition, and free of the hardware
    const MeasureSpec *measure; // for KIND_MEASURE
} Metric;

// Both are set before main begins, from the registries of verifiers and measures.
extern Metric metrics[MAX_METRICS];
extern int metric_count;

bool metric_is_percentage(int metric);
int metric_of_search(void); // the proof of the first verifier that searches

const char *metric_name(int index);                              // NULL after the last
const char *metric_format(Pool *pool, int metric, double value); // "" for a NaN

// The columns of one kind, with those for the spread over the samples, between blanks.
const char *metric_columns(Pool *pool, MetricKind kind);

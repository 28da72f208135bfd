// Means over seeds, and how sure a difference between two of them is.
#pragma once

#include <math.h>

enum { SEEDS_FOR_SPREAD = 3 }; // with fewer, the spread counts as unknown

typedef struct {
    double mean, std, max; // NaN where not known
    int count;
} Statistic;

#define NO_STATISTIC ((Statistic){NAN, NAN, NAN, 0})

Statistic statistic_of(const double *values, int count); // the standard deviation has n - 1

typedef struct {
    double mean;
    double low, high; // its 95% interval; NaN while the spread is unknown
} Difference;

Difference difference_of(Statistic a, Statistic b); // a - b, by Welch's t

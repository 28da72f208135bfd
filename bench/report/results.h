// What an experiment leaves in its folder, and a report reads: no model and no run folder.
#pragma once

#include "base/words.h"

#include <stdbool.h>

// Each follows the experiment's name.
#define RESULTS_ABOUT "-about.ini"
#define RESULTS_SEEDS "-seeds.csv"
#define RESULTS_EPOCHS "-epochs.csv"
#define RESULTS_RADII "-radii.csv"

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
    METRIC_COUNT
} MetricIndex;

// How the paper makes one figure of a row's seeds.
typedef enum { OF_BEST_THREE, OF_BEST_NETWORK, OF_FASTEST } Summary;

typedef struct {
    const char *name;    // its column
    const char *heading; // in a table
    const char *axis;    // in a plot; NULL if it has no panel
    Summary summary;
    int decimals;      // -1: three significant digits, and a logarithmic axis
    bool over_samples; // a seed has NAME_std and NAME_max too
    bool comparable;   // with the paper's figure: the same definition, and free of the hardware
    int better;        // 1 if more is, -1 if less is
} Metric;

extern const Metric metrics[METRIC_COUNT];
const char *metric_name(int index);                              // NULL after the last
const char *metric_format(Pool *pool, int metric, double value); // "" for a NaN

// The `status` of a seed.
typedef enum {
    OUTCOME_DONE,
    OUTCOME_DIVERGED,
    OUTCOME_FAILED,
    OUTCOME_PENDING,
    OUTCOME_NO_DATA,
    OUTCOME_COUNT
} Outcome;

extern const char *const outcome_names[OUTCOME_COUNT];

typedef struct {
    const char *name, *title, *description;
    const char *paper;   // the paper's table that stands beside it, or ""
    const char *varied;  // the options that tell the rows apart, between blanks
    const char *profile; // or ""
    unsigned show;       // a bit for each metric; 0: all that were measured
} About;

// A name must do for files, and not be taken for another file of the folder.
Status about_check_name(const char *name);
Status about_parse_show(unsigned *show, const char *list);
Status about_write(const About *about, const char *path);
Status about_read(About *about, Pool *pool, const char *path); // all but the name

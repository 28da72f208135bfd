// The file of `setbench tune`: what to search, and for how long. docs/tuning.md describes it.
#pragma once

#include "bench/experiments/experiment.h"
#include "bench/tune/scheme.h"

typedef enum { SCALE_LIST, SCALE_LINEAR, SCALE_LOGARITHMIC } RangeScale;

// One [search] section, after the ranges that all share.
typedef struct {
    const char *label;
    Grid axes; // a range has its two ends as values
    RangeScale scales[MAX_VARIED];
} SearchSpace;

typedef struct {
    const char *name, *title;
    Config config; // of a trial of full length, resolved
    int budget;    // epochs for each search
    int starts;    // trials of its first round
    double least_clean;
    int metric;
    SearchSpace *searches;
    int search_count;
} TuneFile;

// The given options of `overrides` override [options].
Status tune_file_read(TuneFile *tune, Pool *pool, const char *path, const Config *overrides);

const char *space_value(Pool *pool, const SearchSpace *space, int index, UnitPoint point);

// As lines of an INI file: "lr = 0.002\n...".
const char *space_options(Pool *pool, const SearchSpace *space, UnitPoint point);

// Likewise the given options of a run and its evaluation, but those in `left_out`.
const char *given_options(Pool *pool, const Config *config, const char *left_out);

const char *ini_line(Pool *pool, const char *key, const char *value);

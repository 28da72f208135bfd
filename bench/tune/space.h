// The file of `setbench tune`: what to search, and for how long. docs/experiments.md describes it.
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

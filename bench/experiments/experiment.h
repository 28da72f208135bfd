// An experiment: the rows of one table. docs/experiments.md describes its INI file.
#pragma once

#include "bench/experiments/profile.h"
#include "bench/records/roster.h"

enum { MAX_ROWS = 500, MAX_VARIED = 16, MAX_VALUES = 64, MAX_GRIDS = MAX_ROWS };

typedef struct {
    const Option *option;
    const char *values[MAX_VALUES];
    int count;
} Axis;

// A row for each combination of the axes' values.
typedef struct {
    Axis axes[MAX_VARIED];
    int count;
    Axis labels; // one for each combination, or none; it has no option
} Grid;

// What the command line lays over every experiment.
typedef struct {
    const Config *config; // its given options
    int seeds;            // or 0
    const char *stand_in; // the data set that takes MNIST's place, or NULL
} Overrides;

typedef struct {
    About about;
    Variant base; // before grids, profile and overrides
    Grid *grids;
    int grid_count;

    RosterRow *rows; // after experiment_expand; plan_make adds their data
    int row_count;
    int row_at[MAX_ROWS]; // of each combination that is not skipped; equal ones share a row
} Experiment;

// All memory is the pool's.
Status experiment_read(Experiment *experiment, Pool *pool, const char *name_or_path);
Status experiment_start(Experiment *experiment, Pool *pool, const char *name, int most_grids);
Status experiment_from_sweep(Experiment *experiment, Pool *pool, const char *name,
                             const TextList *varied); // each KEY=A,B

// Makes the rows. An option is taken from the first that gives it of: the overrides, the grid, the
// profile, the base. An override that equals one of a grid's values selects the rows that have it.
Status experiment_expand(Experiment *experiment, Pool *pool, const Profile *profile,
                         const Overrides *overrides);

Status grid_add_axis(Grid *grid, Pool *pool, const char *key, const char *list);
int grid_size(const Grid *grid); // stops counting above MAX_ROWS

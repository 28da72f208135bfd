// An experiment's results: its seeds, gathered into rows, and those into groups.
#pragma once

#include "base/csv.h"
#include "bench/report/results.h"

#include <math.h>

enum { BEST_SEEDS = 3 };

typedef struct {
    double mean, std, max; // NaN where not known
} Statistic;

#define NO_STATISTIC ((Statistic){NAN, NAN, NAN})

typedef struct {
    const char *dataset, *arch, *label;
    int line; // in Table.seeds: the best seed, or the first if none is done
    int seeds, outcomes[OUTCOME_COUNT];
    bool side_by_side;                       // a seed was timed while others ran
    const char *hardware, *version, *commit; // all that occur
    const char *note;                        // why a seed is not done

    Statistic value[METRIC_COUNT]; // as the paper sums up (Metric.summary)
    Statistic all[METRIC_COUNT];   // over all seeds that are done

    Statistic paper[METRIC_COUNT];
    const char *paper_arch; // "" if the paper has no such row
    bool same_protocol;
} Row;

// The rows of one data set and network.
typedef struct {
    Row *rows;
    int count;
} Group;

typedef struct {
    About about; // `show` is never 0
    Csv seeds;
    Row *rows; // group by group
    Group *groups;
    int row_count, group_count;
} Table;

// Release with csv_free(&table->seeds), after a failure too.
Status table_read(Table *table, Pool *pool, const char *folder, const char *name);

// FOLDER/NAME.csv: a line for each row.
Status table_write_summary(const Table *table, Pool *pool, const char *folder);

static inline bool table_shows(const Table *table, int metric) {
    return table->about.show >> metric & 1;
}

// The leading metrics, which have a panel in the table's plot. Time leads only if it is alone.
static inline bool table_plots(const Table *table, int metric) {
    return table_shows(table, metric) && metrics[metric].axis &&
           (metric != METRIC_SECONDS || table->about.show == 1U << metric);
}

// The paper's ranking, by verified, then pgd, then clean: below 0 if `a` is the better.
int rank_figures(const Statistic *a, const Statistic *b);

const char *row_text(const Table *table, const Row *row, const char *column); // "" if absent

// Ours less the paper's; NaN unless the two measure the same thing.
double row_difference(const Row *row, int metric);

// Whether this line of a CSV with the columns dataset, arch and row belongs to the row.
bool row_owns(const Row *row, const Csv *csv, int line);

// Cells by their column's name. A missing or empty one is "" or NaN.
const char *cell_text(const Csv *csv, int line, const char *column);
bool cell_is(const Csv *csv, int line, const char *column, const char *text);
Status cell_number(double *value, const Csv *csv, int line, const char *column);
Status cell_statistic(Statistic *statistic, const Csv *csv, int line, int metric); // _std, _max

// A table as the records have it: its seeds, gathered into rows, and those into groups.
#pragma once

#include "base/words.h"
#include "bench/records/seed.h"
#include "bench/report/statistics.h"

enum { BEST_SEEDS = 3 };

// What a group's heading states if its rows agree in it.
typedef enum {
    FACT_EPOCHS,
    FACT_TRAINED,
    FACT_TESTED,
    FACT_MEASURED,
    FACT_SPLIT,
    FACT_EPS,
    FACT_SEEDS,
    FACT_COUNT
} RowFact;

typedef struct {
    const RosterRow *asked;
    const char *dataset, *arch, *name;
    const char *setting; // that of its group
    const char
        *options[MAX_CONFIG_OPTIONS]; // as in config_options; NULL for those that it does not read
    const char *facts[FACT_COUNT];
    Identity evaluation;

    Seed *seeds;         // in order
    const Seed **ranked; // those that are done, the best first
    int seed_count, outcomes[OUTCOME_COUNT];
    int searched;         // seeds that have the figures of KIND_SEARCH
    bool side_by_side;    // a seed was timed while others ran
    const char *timed_on; // the hardware of all seeds' times
    const char *note;

    Statistic value[MAX_METRICS]; // as the paper sums up (MetricKind)
    Statistic all[MAX_METRICS];   // over all seeds that are done
    const Statistic *shown;       // one of the two: see table_shows_best

    Statistic paper[MAX_METRICS];
    int paper_line;                     // in results/paper.csv; -1 if the paper has no such row
    const char *paper_arch, *paper_row; // then ""
    const char *deviations;             // from its protocol, as key=value between blanks
    bool same_protocol;

    double published[MAX_METRICS]; // from results/published.csv; NaN where it has none
} TableRow;

typedef struct {
    const char *key;
    const char *values; // between blanks: rows that are named after the option differ in it
} Distinction;

// Rows that differ in nothing but what their names say.
typedef struct {
    TableRow *rows;
    int count;
    Distinction *distinctions; // what tells it from other groups of its data set and network
    int distinction_count;
} Group;

typedef struct {
    About about;    // `show` is never 0
    TableRow *rows; // group by group
    Group *groups;
    int row_count, group_count;
} Table;

// All the tables of a store, in the paper's order and then by name.
Status tables_make(Table **tables, int *count, const Store *store);

Status table_form_groups(Table *table, Pool *pool); // reorders the rows

static inline bool table_shows(const Table *table, int metric) {
    return table->about.show >> metric & 1;
}

// Whether its headline, plots and LaTeX sum up as the paper does. Else they are of all seeds: the
// best ones are picked on the evaluated samples, which flatters a method.
bool table_shows_best(const Table *table);

// The leading metrics, which have a panel in the table's plot. Time leads only if it is alone.
static inline bool table_plots(const Table *table, int metric) {
    return table_shows(table, metric) && metrics[metric].axis &&
           (metric != METRIC_SECONDS || table->about.show == 1U << metric);
}

// Learning curves go with the accuracies: other tables would repeat them.
static inline bool table_has_curves(const Table *table) {
    return table_shows(table, METRIC_VERIFIED);
}

static inline int row_done(const TableRow *row) {
    return row->outcomes[OUTCOME_DONE];
}

// The paper's ranking, by verified, then pgd, then clean: below 0 if `a` is the better.
int rank_figures(const Statistic *a, const Statistic *b);

double seed_value(const Seed *seed, int metric, const char *suffix); // NaN if it has none

const char *row_option(const TableRow *row, const char *key); // "" if it does not read it

// Ours less the paper's; NaN unless the two measure the same thing.
double row_difference(const TableRow *row, int metric);

// Whether their figures can be ranked: the same radius, samples, attack and verifiers.
bool rows_evaluated_alike(const TableRow *a, const TableRow *b);
bool rows_share_runs(const TableRow *a, const TableRow *b);

bool group_mixes_timings(const Group *group); // they come from several machines or back ends

// One list of a Provenance, over the records of these seeds.
typedef enum { OF_TRAINING = 1, OF_EVALUATION = 2, OF_BOTH = 3 } Work;
const char *seeds_provenance(Pool *pool, const Seed *seeds, int count, int index, Work work);

// A roster: the rows and seeds that have been asked of a table. It holds no figure. A row finds
// its records by the identities of its options and its data.
#pragma once

#include "bench/records/about.h"
#include "harness/options/config.h"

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
Status outcome_parse(Outcome *outcome, const char *text);

typedef struct {
    Outcome outcome;  // done, failed or no data; only with the first is the rest known
    const char *note; // why not done
    uint32_t train_checksum, test_checksum; // of the whole splits
    int train_samples, test_samples;        // that are used
    bool subset;
} RowData;

typedef struct {
    Config config;       // resolved; its seed does not count
    const char *name;    // "set tau=0.1"
    const char *label;   // a short name to show, or ""
    const char *varied;  // the options that its name stands for
    const char *profile; // or ""
    int position;        // in its experiment
    bool evaluated;      // else only timed
    RowData data;
    const char *seeds; // between blanks

    // "" unless the row comes from a format that did not store all options. `config` is then a
    // guess, and this has SEED:RUN for each seed.
    const char *imported_runs;
} RosterRow;

#define UNNAMED_RUN "00000000" // begins the identity of an imported line that named no run

typedef struct {
    About about;
    RosterRow **rows;
    int count, capacity;
    bool changed;
} Roster;

// Adds a copy, or the seeds to an equal row. A row without data gives way to one that has it.
Status roster_add(Roster *roster, Pool *pool, const RosterRow *row);
void roster_remove(Roster *roster, int index);

// FOLDER/NAME.ini and FOLDER/NAME.csv, after roster->about.name.
Status roster_read(Roster *roster, Pool *pool, const char *folder);
Status roster_write(const Roster *roster, Pool *pool, const char *folder);

// These are evaluated apart, so that tables share the costly ones. A seed counts without the
// search, since it may have been recorded before that was asked for, and its model may be gone.
typedef enum { PART_ACCURACIES, PART_MEASURES, PART_SEARCH, PART_COUNT } EvaluationPart;

MetricKind part_kind(EvaluationPart part);
Config without_search(const Config *config);

bool row_has_part(const RosterRow *row, EvaluationPart part);
Config row_evaluation_config(const RosterRow *row, EvaluationPart part, int seed);
uint32_t row_evaluated_checksum(const RosterRow *row);

Identity row_run(const RosterRow *row, int seed); // its own name for it; see seed_run
Identity row_step(const RosterRow *row, EvaluationPart part);
Identity step_identity(const Config *config, uint32_t evaluated_checksum);

// A user's own data may lie at another path on each machine.
bool rows_share_dataset(const RosterRow *a, const RosterRow *b);

// One seed of a row, as the records have it.
#pragma once

#include "bench/records/store.h"
#include "harness/models/run_folder.h"

// A step's files in its run folder, such as train.log and eval-IDENTITY.csv.
#define STEP_OPTIONS ".ini"
#define STEP_LOG ".log"
#define STEP_FAILURE ".failed" // holds the reason
#define STEP_PROGRESS ".progress"
#define STEP_MARGINS ".margins" // of the device's stage, as saved progress
#define STEP_RESULT ".csv"
#define STEP_SAMPLES "-samples.csv"

RunPath step_path(const char *folder, const char *step, const char *kind);

// The run that serves a seed of a row.
typedef struct {
    Identity name;
    bool has_other_eps; // point training, which was first asked for with another radius
} SeedRun;

// Of all with the row's setting and this seed, the one that has come furthest for the row.
SeedRun seed_run(const Store *store, const RosterRow *row, int number);

// A step leaves the radius to the name of its run. On a run with another, it names its own.
Identity step_with_eps(Identity step, double eps);
Identity seed_step(SeedRun run, const RosterRow *row, EvaluationPart part);

typedef struct {
    int number;
    Identity run;
    Outcome outcome;
    const char *note;
    bool search_failed;  // it is done all the same; the note says why
    bool has_other_code; // it fails, since an earlier seed of its row was made by other code
    bool has_work;       // training or evaluating would finish it, or bring it up to date

    // Only if it is done; the training also if it has diverged.
    const Record *training;
    const Record *timing; // the fastest of the trainings that gave this model
    const Record *evaluations[PART_COUNT];
    const ModelFile *model; // NULL unless the folder has the one that was evaluated
} Seed;

Seed seed_find(const Store *store, const RosterRow *row, int number);

// The seeds that were asked of the row, and all others of its setting that have ended; in order.
Status seeds_of_row(Seed **seeds, int *count, const Store *store, const RosterRow *row);

// A column of metric_columns, or the time.
const char *seed_figure(const Seed *seed, MetricKind kind, const char *column);
const Record *seed_record(const Seed *seed, MetricKind kind);

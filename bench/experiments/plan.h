// The work behind some experiments. What two rows or tables share is in it once.
#pragma once

#include "bench/experiments/experiment.h"
#include "bench/records/seed.h"
#include "data/dataset.h"

enum { MAX_TRIALS = 20000 };

typedef struct PlanSource {
    const char *name, *root; // as dataset_load takes them
    bool own_units;          // likewise
    Outcome outcome;         // done, failed or no data
    const char *note;        // why not done
    Dataset train, test;     // without pixels and labels; for no data, as officially described
    struct PlanSource *next;
} PlanSource;

typedef struct TaskEvaluation {
    Identity step;
    SeedRun run;
    const RosterRow *row;
    EvaluationPart part;
    struct TaskEvaluation *next;
} TaskEvaluation;

// One training run and its evaluations.
typedef struct {
    Identity identity;          // the run's name
    Identity setting;           // of all its trials
    const char *folder, *table; // the first table that needs it
    const RosterRow *row;       // the one that it is named after, if it is yet to be trained
    int seed;
    const PlanSource *source;
    TaskEvaluation *evaluations;
    int evaluation_count;

    bool open; // there is data and something left to do
    bool has_model, was_trained;
    bool needs_device, needs_host; // the stages that are left, should it run on a GPU
} Task;

// One seed of one row.
typedef struct {
    const Experiment *experiment;
    const RosterRow *row;
    int seed;
    const PlanSource *source;
    Task *task;
} Trial;

typedef struct {
    Pool *pool;
    const char *folder; // --out
    Experiment *experiments;
    Task *tasks;
    Trial *trials; // experiment by experiment
    int experiment_count, task_count, trial_count;
    PlanSource *sources;
    int outcomes[OUTCOME_COUNT]; // of the trials, after plan_enrol
} Plan;

// Fills in the rest from pool, folder and experiments. Reads each data set, for its checksum.
Status plan_make(Plan *plan);

// Gives each trial the task of the run that serves it, which depends on what `store` has.
Status plan_assign_tasks(Plan *plan, const Store *store);

// Adds the plan's rows to the store's rosters, and finds what the records leave to do.
Status plan_enrol(Plan *plan, Store *store);

// As the folder has it now. `*note` gets the reason.
Outcome task_outcome(const char **note, Pool *pool, const Plan *plan, const Task *task);

Config task_config(const Task *task);

// "main: mnist, cnn3, set, seed 1"
const char *task_title(Pool *pool, const Task *task);

// All that a result folder holds: records, rosters and models. It only ever gains records.
// Everything else in the folder is made from these.
#pragma once

#include "bench/records/record.h"
#include "bench/records/roster.h"

#define RUNS_FOLDER "runs"
#define RECORDS_FOLDER "records"
#define ROSTERS_FOLDER RECORDS_FOLDER "/tables"
#define MODELS_FOLDER "models" // RUN-CHECKSUM.safetensors

enum { MAX_TABLES = 256 };

typedef struct {
    const char *run, *path, *checksum;
    const char *problem; // NULL unless the file is not the model that was trained
    bool in_run_folder;
} ModelFile;

typedef struct {
    Pool *pool; // owns all
    const char *folder;
    Record **records; // sorted by name
    int record_count, record_capacity;
    ModelFile *models;
    int model_count, model_capacity;
    Roster rosters[MAX_TABLES];
    int roster_count;
} Store;

// Writes nothing; a folder that does not exist is empty. The results of a folder of format 1, and
// runs that have ended, become records in memory.
Status store_open(Store *store, Pool *pool, const char *folder);
Status store_open_run(Store *store, Pool *pool, const char *folder, const char *run); // no rosters

// Rosters are replaced, so hold the folder's lock (folder_lock) from store_open on.
Status store_save(Store *store);
bool store_has_rosters(const Store *store); // on the disk; a folder of format 1 has none

// Drops the damaged records, so that their steps are open again.
Status store_set_aside_damaged(Store *store, bool on_disk);

// Removes what killed writers have left in the store, and in these folders of it, between blanks.
Status store_tidy(Store *store, const char *folders);

const char *store_path(const Store *store, const char *folder, const char *name);
const char *store_kept_path(const Store *store, const char *run, const char *checksum);

// Finds the table of that name, or adds an empty one.
Status store_roster(Roster **roster, Store *store, const char *name);

Status store_insert(Store *store, Record *record); // as it was read

// Both seal the record. The second also marks it as replacing all others of its run and step.
Status store_add(Store *store, Record *record);
Status store_replace(Store *store, Record *record);

typedef struct {
    Record *const *items;
    int count;
} RecordList;

RecordList store_records_of(const Store *store, const char *run);
const Record *store_record_named(const Store *store, const char *name); // or NULL
bool store_is_live(const Store *store, const Record *record);           // no other replaces it

typedef struct {
    const Record *record; // the live one; NULL if there is none, or a problem
    const char *problem;  // a damaged record or a conflict, with the remedy; else NULL
    const char *conflict; // how two records disagree; else NULL
} Finding;

Finding store_find(const Store *store, const char *run, const char *step);

// One with a problem first, then that of the live training record. NULL if there is none.
const ModelFile *store_model(const Store *store, const char *run);

// The step's record if it is of that model; else NULL.
const Record *store_present_evaluation(const Store *store, const char *run, const char *step);

// Warns of each damaged record, conflict and changed model, and fails if there is one.
Status store_check(const Store *store);

// Warns of each table that has files in the folder but no rows, and adds them to `*count`.
Status store_warn_of_strays(int *count, const Store *store);

// Imported rows, once a call names their options in full.
#include "bench/records/format_1/format_1.h"

#include "base/words.h"

#include <stdlib.h>
#include <string.h>

static bool has_same_runs(Pool *pool, const RosterRow *imported, const RosterRow *row) {
    const char *seeds = imported->seeds;
    for (const char *seed = NULL; (seed = words_next(pool, &seeds));) {
        int number = (int)strtol(seed, NULL, 10);
        if (strcmp(row_run(imported, number).text, row_run(row, number).text) != 0)
            return false;
    }
    return true;
}

// In all that format 1 shows of an evaluation.
static bool is_evaluated_alike(const RosterRow *imported, const RosterRow *row) {
    if (!imported->evaluated || !row->evaluated)
        return imported->evaluated == row->evaluated;
    return imported->data.test_checksum == row->data.test_checksum &&
           imported->data.test_samples == row->data.test_samples &&
           without_search(&imported->config).verifiers == without_search(&row->config).verifiers &&
           imported->config.measure == row->config.measure;
}

// Files the imported record of `from` under the step `to`, unless that has a record already.
static Status refile(Store *store, const RosterRow *row, const Config *config, const char *from,
                     const char *to) {
    Pool *pool = store->pool;
    Identity run = row_run(row, config->seed);
    const Record *imported = store_find(store, run.text, from).record;
    bool moves = strcmp(from, to) != 0;
    if (!imported || !*record_fact(imported, "imported") ||
        (moves && store_find(store, run.text, to).record))
        return STATUS_OK;
    Record *record = record_copy(pool, imported);
    if (!record)
        return STATUS_FAILED;
    record_set(record, pool, RECORD_FACTS, "step", to);
    record_set_options(record, pool, config);
    if (strcmp(to, STEP_TRAIN) == 0)
        record_set(record, pool, RECORD_FACTS, "imported", "yes");
    else
        record_set(record, pool, RECORD_FACTS, "note",
                   "from a format 1 folder, which did not store the attack's options");
    return store_replace(store, record);
}

static Status take_over(Store *store, const RosterRow *imported, const RosterRow *row) {
    const char *seeds = imported->seeds;
    for (const char *seed = NULL; (seed = words_next(store->pool, &seeds));) {
        Config config = row->config;
        config.seed = (int)strtol(seed, NULL, 10);
        TRY(refile(store, row, &config, STEP_TRAIN, STEP_TRAIN));
        for (int part = 0; part < PART_SEARCH && row_has_part(row, part); part++) {
            Config evaluation = row_evaluation_config(row, part, config.seed);
            TRY(refile(store, row, &evaluation, row_step(imported, part).text,
                       row_step(row, part).text));
        }
    }
    return STATUS_OK;
}

Status import_adopt(Store *store, Roster *roster, RosterRow *row) {
    for (int i = roster->count - 1; i >= 0; i--) {
        const RosterRow *imported = roster->rows[i];
        if (!*imported->imported_runs || strcmp(imported->name, row->name) != 0 ||
            !has_same_runs(store->pool, imported, row) || !is_evaluated_alike(imported, row))
            continue;
        TRY(take_over(store, imported, row));
        row->seeds = words_union(store->pool, imported->seeds, row->seeds);
        roster_remove(roster, i);
    }
    return store->pool->status;
}

#include "bench/records/store.h"

#include "base/words.h"

#include <string.h>

// The index of the first record whose name is not below `name`.
static int place_of(const Store *store, const char *name) {
    int low = 0, high = store->record_count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (strcmp(store->records[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Record *store_record_named(const Store *store, const char *name) {
    int place = place_of(store, name);
    bool found = place < store->record_count && strcmp(store->records[place]->name, name) == 0;
    return found ? store->records[place] : NULL;
}

RecordList store_records_of(const Store *store, const char *run) {
    int first = place_of(store, run), end = first;
    while (end < store->record_count && strcmp(store->records[end]->run, run) == 0)
        end++;
    return (RecordList){end > first ? store->records + first : NULL, end - first};
}

Status store_insert(Store *store, Record *record) {
    if (store_record_named(store, record->name))
        return STATUS_OK;
    if (!POOL_MAKE_ROOM(store->pool, store->records, store->record_count, store->record_capacity))
        return STATUS_FAILED;
    int place = place_of(store, record->name);
    memmove(store->records + place + 1, store->records + place,
            (store->record_count++ - place) * sizeof(Record *));
    store->records[place] = record;
    return store->pool->status;
}

Status store_add(Store *store, Record *record) {
    record_seal(record, store->pool);
    return store_insert(store, record);
}

Status store_replace(Store *store, Record *record) {
    record_seal(record, store->pool);
    RecordList others = store_records_of(store, record->run);
    const char *names = "";
    for (int i = 0; i < others.count; i++) {
        if (strcmp(others.items[i]->step, record->step) == 0 && !others.items[i]->damage)
            names = pool_join(store->pool, names, " ", others.items[i]->name);
    }
    record_set(record, store->pool, RECORD_FACTS, "replaces", names);
    return store_add(store, record);
}

bool store_is_live(const Store *store, const Record *record) {
    RecordList others = store_records_of(store, record->run);
    for (int i = 0; i < others.count; i++) {
        if (words_contain(record_fact(others.items[i], "replaces"), record->name))
            return false;
    }
    return true;
}

static Finding conflict(Pool *pool, const Record *a, const Record *b, const char *difference) {
    const char *text =
        pool_text(pool, "the records %s and %s conflict: %s", a->name, b->name, difference);
    return (Finding){NULL, pool_text(pool, "%s. Delete one", text), text};
}

Finding store_find(const Store *store, const char *run, const char *step) {
    RecordList records = store_records_of(store, run);
    const Record *found = NULL;
    for (int i = 0; i < records.count; i++) {
        const Record *record = records.items[i];
        if (strcmp(record->step, step) != 0 || !store_is_live(store, record))
            continue;
        if (record->damage)
            return (Finding){.problem = record->damage};
        const char *difference = found ? record_disagreement(store->pool, found, record) : NULL;
        if (difference)
            return conflict(store->pool, found, record, difference);
        if (!found || (!*found->model && *record->model))
            found = record;
    }
    return (Finding){.record = found};
}

const ModelFile *store_model(const Store *store, const char *run) {
    const Record *training = store_find(store, run, STEP_TRAIN).record;
    const ModelFile *found = NULL;
    for (int i = 0; i < store->model_count; i++) {
        const ModelFile *model = &store->models[i];
        if (strcmp(model->run, run) != 0)
            continue;
        if (model->problem)
            return model;
        if ((training && strcmp(training->model, model->checksum) == 0) ||
            (!found && model->in_run_folder))
            found = model;
    }
    return found;
}

const Record *store_present_evaluation(const Store *store, const char *run, const char *step) {
    const Record *record = store_find(store, run, step).record;
    const ModelFile *model = store_model(store, run);
    return record && model && strcmp(record->model, model->checksum) == 0 ? record : NULL;
}

Status store_check(const Store *store) {
    int problems = 0;
    for (int i = 0; i < store->record_count; i++) {
        const Record *record = store->records[i], *before = i ? store->records[i - 1] : NULL;
        if (before && strcmp(before->run, record->run) == 0 &&
            strcmp(before->step, record->step) == 0)
            continue;
        const char *problem = store_find(store, record->run, record->step).problem;
        if (problem)
            warning("%s", problem);
        problems += problem != NULL;
    }
    for (int i = 0; i < store->model_count; i++) {
        if (store->models[i].problem)
            warning("%s", store->models[i].problem);
        problems += store->models[i].problem != NULL;
    }
    return problems
               ? fail("%s: %d records or models cannot be trusted, so their seeds count as failed",
                      store->folder, problems)
               : STATUS_OK;
}

Status store_roster(Roster **roster, Store *store, const char *name) {
    for (*roster = store->rosters; *roster < store->rosters + store->roster_count; ++*roster) {
        if (strcmp((*roster)->about.name, name) == 0)
            return STATUS_OK;
    }
    if (store->roster_count == MAX_TABLES)
        return fail("%s: more than %d tables; use another folder", store->folder, MAX_TABLES);
    **roster = (Roster){.about = {name, name, "", "", "", "", .show = 0}};
    store->roster_count++;
    return STATUS_OK;
}

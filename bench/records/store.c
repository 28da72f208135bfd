#include "bench/records/store.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/words.h"
#include "bench/records/format_1/format_1.h"
#include "bench/records/recording.h"

#include <errno.h>
#include <string.h>

const char *store_path(const Store *store, const char *folder, const char *name) {
    const char *slash = *folder && *name ? "/" : "";
    return pool_text(store->pool, "%s/%s%s%s", store->folder, folder, slash, name);
}

const char *store_kept_path(const Store *store, const char *run, const char *checksum) {
    return store_path(store, MODELS_FOLDER,
                      pool_text(store->pool, "%s-%s.safetensors", run, checksum));
}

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

static Status insert(Store *store, Record *record) {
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
    return insert(store, record);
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

static const char *without_ending(Pool *pool, const char *file, const char *ending) {
    return pool_text(pool, "%.*s", (int)(strlen(file) - strlen(ending)), file);
}

Status store_warn_of_strays(int *count, const Store *store) {
    NameList files;
    TRY(folder_list(&files, store->pool, store->folder, "*" RESULTS_ABOUT));
    for (int i = 0; i < files.count; i++) {
        const char *name = without_ending(store->pool, files.names[i], RESULTS_ABOUT);
        const Roster *roster = store->rosters, *end = roster + store->roster_count;
        while (roster < end && (roster->count == 0 || strcmp(roster->about.name, name) != 0))
            roster++;
        if (roster == end)
            warning(
                "%s/" ROSTERS_FOLDER
                " has no table %s, so the files of that name count for nothing. "
                "Run its experiment again, join its folder with 'setbench merge', or delete them",
                store->folder, name);
        *count += roster == end;
    }
    return STATUS_OK;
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

static Status read_record(Store *store, const char *name) {
    const char *file = pool_text(store->pool, "%s.ini", name);
    Record *record = NULL;
    TRY(record_read(&record, store->pool, store_path(store, RECORDS_FOLDER, ""), file));
    return insert(store, record);
}

static Status read_roster(Store *store, const char *name) {
    Roster *roster = NULL;
    TRY(store_roster(&roster, store, name));
    return roster_read(roster, store->pool, store_path(store, ROSTERS_FOLDER, ""));
}

static Status read_kept_model(Store *store, const char *name) {
    const char *file = pool_text(store->pool, "%s.safetensors", name);
    const char *path = store_path(store, MODELS_FOLDER, file);
    Identity run;
    Checksum named, found;
    if (sscanf(file, "%16[0-9a-f]-%8[0-9a-f]", run.text, named.text) != 2)
        return STATUS_OK;
    TRY(file_checksum(&found, path));
    ModelFile model = {pool_text(store->pool, "%s", run.text), path,
                       pool_text(store->pool, "%s", named.text), .problem = NULL};
    if (strcmp(named.text, found.text) != 0)
        model.problem = model_mismatch(store->pool, path, found.text, named.text);
    return store_add_model(store, model);
}

// `take` gets each name without the ending.
static Status for_each_file(Store *store, const char *folder, const char *start, const char *ending,
                            Status (*take)(Store *, const char *name)) {
    NameList files;
    const char *pattern = pool_text(store->pool, "%s*%s", start, ending);
    TRY(folder_list(&files, store->pool, store_path(store, folder, ""), pattern));
    for (int i = 0; i < files.count; i++)
        TRY(take(store, without_ending(store->pool, files.names[i], ending)));
    return store->pool->status;
}

static Status read_models(Store *store, const char *run) {
    TRY(for_each_file(store, RUNS_FOLDER, run, "", record_run_folder));
    return for_each_file(store, MODELS_FOLDER, run, ".safetensors", read_kept_model);
}

Status store_open_run(Store *store, Pool *pool, const char *folder, const char *run) {
    *store = (Store){pool, folder, .records = NULL};
    TRY(for_each_file(store, RECORDS_FOLDER, run, ".ini", read_record));
    return read_models(store, run);
}

bool store_has_rosters(const Store *store) {
    return is_folder(store_path(store, ROSTERS_FOLDER, ""));
}

Status store_open(Store *store, Pool *pool, const char *folder) {
    *store = (Store){pool, folder, .records = NULL};
    TRY(for_each_file(store, RECORDS_FOLDER, "", ".ini", read_record));
    if (store_has_rosters(store))
        TRY(for_each_file(store, ROSTERS_FOLDER, "", ".csv", read_roster));
    else
        TRY(for_each_file(store, "", "", RESULTS_ABOUT, format_1_migrate));
    return read_models(store, "");
}

static Status move(const char *from, const char *to) {
    return rename(from, to) == 0
               ? STATUS_OK
               : fail("%s: cannot move it to %s: %s; move it yourself", from, to, strerror(errno));
}

Status store_set_aside_damaged(Store *store, bool on_disk) {
    int intact = 0;
    for (int i = 0; i < store->record_count; i++) {
        const char *path = store_path(store, RECORDS_FOLDER, store->records[i]->name);
        if (!store->records[i]->damage) {
            store->records[intact++] = store->records[i];
        } else if (on_disk) {
            TRY(move(path, pool_text(store->pool, "%s.damaged", path)));
            warning("%s was edited or damaged, so its work is open again; it stays as *.damaged",
                    path);
        }
    }
    store->record_count = intact;
    return store->pool->status;
}

// A folder's first rosters appear all at once, so that a migration is whole or is made again.
static Status save_rosters(Store *store) {
    const char *final = store_path(store, ROSTERS_FOLDER, "");
    bool is_first = !store_has_rosters(store);
    const char *folder = is_first ? store_path(store, ROSTERS_FOLDER ".new", "") : final;
    TRY(make_folders(folder));
    for (Roster *roster = store->rosters; roster < store->rosters + store->roster_count; roster++) {
        if (roster->changed && roster->count > 0)
            TRY(roster_write(roster, store->pool, folder));
        roster->changed = false;
    }
    return is_first ? move(folder, final) : store->pool->status;
}

Status store_save(Store *store) {
    const char *folder = store_path(store, RECORDS_FOLDER, "");
    TRY(store->pool->status);
    TRY(make_folders(folder));
    for (int i = 0; i < store->record_count; i++) {
        if (!store->records[i]->saved)
            TRY(record_write(store->records[i], store->pool, folder));
        store->records[i]->saved = true;
    }
    return store->roster_count > 0 ? save_rosters(store) : STATUS_OK;
}

static Status tidy_run(Store *store, const char *run) {
    const char *folder = store_path(store, RUNS_FOLDER, run);
    return is_identity(run) && is_folder(folder) ? folder_tidy(store->pool, folder, "*")
                                                 : STATUS_OK;
}

Status store_tidy(Store *store, const char *folders) {
    folders =
        pool_join(store->pool, RECORDS_FOLDER " " ROSTERS_FOLDER " " MODELS_FOLDER, " ", folders);
    for (const char *name = NULL; (name = words_next(store->pool, &folders));)
        TRY(folder_tidy(store->pool, store_path(store, name, ""), "*"));
    TRY(folder_tidy(store->pool, store->folder, "*.@(csv|ini|md|html|txt)")); // may be the user's
    return for_each_file(store, RUNS_FOLDER, "", "", tidy_run);
}

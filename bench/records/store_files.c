// The store on the disk.
#include "bench/records/store.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/words.h"
#include "bench/records/format_1/format_1.h"
#include "bench/records/recording.h"

#include <string.h>

const char *store_path(const Store *store, const char *folder, const char *name) {
    const char *slash = *folder && *name ? "/" : "";
    return pool_text(store->pool, "%s/%s%s%s", store->folder, folder, slash, name);
}

const char *store_kept_path(const Store *store, const char *run, const char *checksum) {
    return store_path(store, MODELS_FOLDER,
                      pool_text(store->pool, "%s-%s.safetensors", run, checksum));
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

static Status read_record(Store *store, const char *name) {
    const char *file = pool_text(store->pool, "%s.ini", name);
    Record *record = NULL;
    TRY(record_read(&record, store->pool, store_path(store, RECORDS_FOLDER, ""), file));
    return store_insert(store, record);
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

Status store_set_aside_damaged(Store *store, bool on_disk) {
    int intact = 0;
    for (int i = 0; i < store->record_count; i++) {
        const char *path = store_path(store, RECORDS_FOLDER, store->records[i]->name);
        if (!store->records[i]->damage) {
            store->records[intact++] = store->records[i];
        } else if (on_disk) {
            TRY(file_move(pool_text(store->pool, "%s.damaged", path), path));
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
    return is_first ? file_move(final, folder) : store->pool->status;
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

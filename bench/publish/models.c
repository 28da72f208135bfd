#include "bench/publish/models.h"

#include "base/folder.h"
#include "bench/report/table.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

const char *keep_models_name(int index) {
    static const char *const names[] = {"runs", "all", "best", "none", NULL};
    return names[index];
}

typedef enum { FATE_DROP, FATE_LEAVE, FATE_KEEP } Fate; // the last that a row asks for counts

static void ask_for(Fate *fates, const Store *store, const ModelFile *model, Fate fate) {
    if (model && fates[model - store->models] < fate)
        fates[model - store->models] = fate;
}

static void choose_in_row(Fate *fates, const Store *store, const TableRow *row, KeepModels keep) {
    for (const Seed *seed = row->seeds; seed < row->seeds + row->seed_count; seed++) {
        if (seed->outcome != OUTCOME_DONE || seed->has_work)
            ask_for(fates, store, store_model(store, seed->run.text), FATE_LEAVE);
    }
    for (int i = 0; i < row_done(row) && keep == KEEP_BEST && row->asked->evaluated; i++) {
        ask_for(fates, store, row->ranked[i]->model, FATE_KEEP);
        if (row->ranked[i]->model)
            break;
    }
}

static Status choose(Fate *fates, const Store *store, KeepModels keep) {
    Table *tables = NULL;
    int count = 0;
    TRY(tables_make(&tables, &count, store));
    for (int i = 0; i < store->model_count; i++)
        fates[i] = store->models[i].problem ? FATE_LEAVE : keep == KEEP_ALL ? FATE_KEEP : FATE_DROP;
    for (const Table *table = tables; table < tables + count; table++) {
        for (int i = 0; i < table->row_count; i++)
            choose_in_row(fates, store, &table->rows[i], keep);
    }
    return STATUS_OK;
}

static Status copy_in(const Store *store, const ModelFile *model) {
    const char *path = store_kept_path(store, model->run, model->checksum);
    if (is_file(path))
        return STATUS_OK;
    TRY(make_folders(store_path(store, MODELS_FOLDER, "")));
    return file_copy(path, model->path);
}

static Status remove_run_folder(Pool *pool, const char *folder) {
    TRY(folder_remove(pool, pool_text(pool, "%s/" RUN_PRETRAINING, folder)));
    return folder_remove(pool, folder);
}

static Status clear_run(const Store *store, const Fate *fates, const char *run) {
    const char *kept = "";
    for (int i = 0; i < store->model_count; i++) {
        if (strcmp(store->models[i].run, run) == 0 && fates[i] == FATE_LEAVE)
            return STATUS_OK;
        if (strcmp(store->models[i].run, run) == 0 && fates[i] == FATE_KEEP)
            kept = store->models[i].checksum;
    }
    for (const ModelFile *model = store->models; model < store->models + store->model_count;
         model++) {
        if (strcmp(model->run, run) != 0)
            continue;
        if (model->in_run_folder)
            TRY(remove_run_folder(store->pool, store_path(store, RUNS_FOLDER, run)));
        else if (strcmp(model->checksum, kept) != 0 && unlink(model->path) != 0)
            return fail("%s: cannot remove: %s; remove it yourself", model->path, strerror(errno));
    }
    return STATUS_OK;
}

Status models_keep(Store *store, KeepModels keep, const Identity *runs, int run_count) {
    if (keep == KEEP_RUNS)
        return STATUS_OK;
    Fate *fates = pool_array(store->pool, store->model_count, sizeof *fates);
    if (!fates)
        return STATUS_FAILED;
    TRY(choose(fates, store, keep));
    for (int i = 0; i < store->model_count; i++) {
        if (fates[i] == FATE_KEEP)
            TRY(copy_in(store, &store->models[i]));
    }
    for (int i = 0; i < run_count && keep != KEEP_ALL; i++)
        TRY(clear_run(store, fates, runs[i].text));
    return STATUS_OK;
}

// Holds a folder's results against what this build computes.
#include "bench/experiments/plan.h"

#include "base/folder.h"
#include "base/words.h"
#include "harness/evaluation/probe.h"
#include "harness/training/probe.h"

#include <unistd.h>

#define OUTDATED_FOLDER "outdated"

typedef struct {
    const Store *store;
    const char *causes; // "the method set; the verifier crown"
    const char *stems;  // RUN for all of a run, RUN-STEP for an evaluation; between blanks
    int runs, evaluations;
} Outdated;

static void note(Outdated *outdated, int *count, const char *stem, const char *cause) {
    Pool *pool = outdated->store->pool;
    *count += !words_contain(outdated->stems, stem);
    outdated->stems = words_union(pool, outdated->stems, stem);
    outdated->causes = list_add_once(pool, outdated->causes, cause);
}

static void note_run(Outdated *outdated, const RosterRow *row, const char *run) {
    const char *method = methods[row->config.method]->name;
    note(outdated, &outdated->runs, run, pool_text(outdated->store->pool, "the method %s", method));
}

static void check_evaluations(Outdated *outdated, const char *run, const Fingerprint *present) {
    const Store *store = outdated->store;
    RecordList records = store_records_of(store, run);
    for (int i = 0; i < records.count; i++) {
        const Record *record = records.items[i];
        ChangedPart verifier = fingerprint_change(record_fingerprint(record), present->text);
        if (*verifier.name && store_is_live(store, record))
            note(outdated, &outdated->evaluations,
                 pool_text(store->pool, "%s-%s", run, record->step),
                 pool_text(store->pool, "the verifier %s", verifier.name));
    }
}

// All seeds of its setting, since the row shows them whether or not this call asks for them.
static void check_row(Outdated *outdated, const RosterRow *row) {
    const Store *store = outdated->store;
    Identity setting = setting_identity(&row->config, row->data.train_checksum);
    Fingerprint of_training = {""}, of_verifiers = {""};
    for (int i = 0; i < store->record_count; i++) {
        const Record *training = store->records[i];
        if (!identities_equal(training->setting, setting) || !store_is_live(store, training))
            continue;
        if (!*of_training.text)
            of_training = training_fingerprint(&row->config);
        if (!*of_verifiers.text && row->evaluated)
            of_verifiers = verifiers_fingerprint(&row->config);
        if (fingerprints_differ(record_fingerprint(training), of_training.text))
            note_run(outdated, row, training->run);
        else
            check_evaluations(outdated, training->run, &of_verifiers);
    }
}

// A damaged folder is left to its task, which fails alone.
static void check_unfinished(Outdated *outdated, const Task *task) {
    RunRecord run;
    if (run_state(task->folder) == RUN_UNFINISHED &&
        run_record_read(&run, task->folder) == STATUS_OK &&
        fingerprints_differ(run.fingerprint.text, training_fingerprint(&run.config).text))
        note_run(outdated, task->row, task->identity.text);
}

static Status move_files(const Store *store, const char *part, const char *stem, const char *to) {
    Pool *pool = store->pool;
    NameList files;
    TRY(folder_list(&files, pool, store_path(store, part, ""), pool_text(pool, "%s*", stem)));
    for (int i = 0; i < files.count; i++) {
        const char *path = store_path(store, part, files.names[i]);
        if (run_is_held(path))
            return fail("%s: another process is training it; stop that first", path);
        TRY(make_folders(pool_text(pool, "%s/%s", to, part)));
        TRY(file_move(pool_text(pool, "%s/%s/%s", to, part, files.names[i]), path));
    }
    return STATUS_OK;
}

// The records go last: without them, a kept model would not be known as outdated.
static Status set_aside(const Outdated *outdated, const char *summary) {
    const Store *store = outdated->store;
    const char *to = NULL, *stems = outdated->stems;
    for (int number = 1; !to || access(to, F_OK) == 0; number++)
        to = store_path(store, OUTDATED_FOLDER, pool_text(store->pool, "%d", number));
    for (const char *stem = NULL; (stem = words_next(store->pool, &stems));) {
        TRY(move_files(store, RUNS_FOLDER, stem, to));
        TRY(move_files(store, MODELS_FOLDER, stem, to));
        TRY(move_files(store, RECORDS_FOLDER, stem, to));
    }
    warning("%s. They have moved to %s", summary, to);
    return STATUS_OK;
}

Status plan_check_code(Plan *plan, Store *store, bool redo, bool dry_run) {
    Outdated outdated = {store, .causes = "", .stems = ""};
    for (int e = 0; e < plan->experiment_count; e++) {
        for (int r = 0; r < plan->experiments[e].row_count; r++)
            check_row(&outdated, &plan->experiments[e].rows[r]);
    }
    for (int i = 0; i < plan->task_count; i++)
        check_unfinished(&outdated, &plan->tasks[i]);
    if (!*outdated.stems)
        return store->pool->status;

    const char *summary = pool_text(
        store->pool,
        "%s holds results of code that has changed since: %s (trainings: %d, evaluations: %d)",
        plan->folder, outdated.causes, outdated.runs, outdated.evaluations);
    if (dry_run) {
        warning("%s. This estimate leaves out doing them again", summary);
        return STATUS_OK;
    }
    if (!redo)
        return fail("%s. To do them again, add --redo, which moves them to " OUTDATED_FOLDER
                    "/ there. To keep both, %s",
                    summary,
                    outdated.runs ? "add --tag WORD, which gives the new runs rows of their own"
                                  : "do that in a copy of the folder");
    TRY(set_aside(&outdated, summary));
    TRY(store_open(store, store->pool, plan->folder));
    return plan_enrol(plan, store);
}

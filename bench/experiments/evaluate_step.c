// One evaluation of a task, from its options to its record.
#include "bench/experiments/task.h"

#include "bench/records/recording.h"
#include "bench/records/result_entries.h"

#include <string.h>
#include <unistd.h>

// Copies for people and scripts, as `setbench eval` prints them. No table depends on them.
static Status write_copies(const ModelEvaluation *job, const StoredModel *model, const char *folder,
                           const char *step) {
    Config ignored = job->config;
    const char *trained_on_subset = "";
    TRY(stored_model_defaults(&ignored, &trained_on_subset, model));
    AtomicFile file;
    TRY(atomic_open(&file, step_path(folder, step, STEP_SAMPLES).text));
    evaluation_write_samples(file.stream, &job->evaluation);
    TRY(atomic_commit(&file));
    TRY(atomic_open(&file, step_path(folder, step, STEP_RESULT).text));
    evaluation_write_summary(file.stream, &job->evaluation, trained_on_subset);
    return atomic_commit(&file);
}

static Status load(ModelEvaluation *job, StoredModel *stored, const Store *store, const char *run,
                   const char *step) {
    const char *folder = store_path(store, RUNS_FOLDER, run);
    const ModelFile *model = store_model(store, run);
    if (!model || model->problem)
        return fail("%s", model ? model->problem
                                : "there is no model to evaluate; run the experiment again");
    TRY(config_read(&job->config, step_path(folder, step, STEP_OPTIONS).text));
    TRY(config_resolve(&job->config));
    TRY(stored_model_find(stored, model->path));
    TRY(model_evaluation_load(job, stored, NULL));
    if (strcmp(job->model_checksum.text, model->checksum) != 0)
        return fail("%s changed while it was read; run the experiment again", model->path);
    const char *trained_on =
        record_fact(store_find(store, run, STEP_TRAIN).record, "data-checksum");
    if (job->config.validation && *trained_on &&
        strcmp(trained_on, checksum_text(job->data.checksum).text) != 0)
        return fail("the training data has changed since %s was trained; restore it", folder);
    return STATUS_OK;
}

// A record has no margins. They stay NaN unless the run folder has them.
static Status recall(Evaluation *earlier, Config *config, const ModelEvaluation *job,
                     const Store *store, const char *run, const char *step) {
    const char *folder = store_path(store, RUNS_FOLDER, run);
    const Record *record = store_present_evaluation(store, run, step);
    if (!record)
        return fail("%s: the attack on its model is not recorded; run the experiment again",
                    folder);
    if (strcmp(record_fact(record, "data-checksum"), checksum_text(job->data.checksum).text) != 0)
        return fail("the data has changed since the model in %s was attacked; restore it", folder);
    *config = job->config;
    config->verifiers = recorded_verifiers(record);
    TRY(evaluation_start(earlier, config, &job->data, 0));
    RunPath margins = step_path(folder, step, STEP_MARGINS);
    progress_restore(earlier, (SavedProgress){margins.text, job->model_key});
    return record_recall(earlier, record);
}

// The record comes last, so that the copies are never older than it.
static Status evaluate(ModelEvaluation *job, const StoredModel *stored, Store *store,
                       const char *run, const char *step, Stage stage) {
    const char *folder = store_path(store, RUNS_FOLDER, run);
    RunPath margins = step_path(folder, step, STEP_MARGINS);
    RunPath progress = step_path(folder, step, STEP_PROGRESS);
    TRY(model_evaluation_run(job, progress.text));
    TRY(write_copies(job, stored, folder, step));
    if (stage == STAGE_DEVICE)
        TRY(progress_save(&job->evaluation, (SavedProgress){margins.text, job->model_key},
                          job->data.count));

    Record *record = NULL;
    TRY(record_of_evaluation(&record, store->pool, run, job));
    record_set(record, store->pool, RECORD_FACTS, RECORD_FINGERPRINT,
               job->evaluation.fingerprint.text);
    Identity plain = step_identity(&job->config, job->data.checksum);
    if (strcmp(step_with_eps(plain, job->config.eps).text, step) == 0)
        record_set(record, store->pool, RECORD_FACTS, "step", step);
    TRY(store_replace(store, record));
    TRY(store_save(store));
    unlink(progress.text);
    return STATUS_OK;
}

Status task_evaluate(Store *store, const char *run, const char *step, const char *earlier,
                     Stage stage) {
    ModelEvaluation job = {.config = config_default(), .counterexamples = RECORDED_PICTURES};
    StoredModel stored;
    Evaluation recalled = {0};
    Config recalled_config;
    Status status = load(&job, &stored, store, run, step);
    if (status == STATUS_OK && *earlier) {
        status = recall(&recalled, &recalled_config, &job, store, run, earlier);
        job.earlier = &recalled;
    }
    if (status == STATUS_OK)
        status = evaluate(&job, &stored, store, run, step, stage);
    evaluation_free(&recalled);
    model_evaluation_free(&job);
    return status;
}

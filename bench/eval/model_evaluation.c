#include "bench/eval/model_evaluation.h"

#include "bench/train/run_folder.h"
#include "bench/train/splits.h"
#include "bench/train/stored_model.h"

Status model_evaluation_load(ModelEvaluation *job, const char *model, PixelLayout layout) {
    TRY(split_load_evaluation(&job->data, &job->config));
    TRY(stored_model_load(&job->network, model, &job->data, layout));
    RunPath in_folder = run_path(model, RUN_MODEL);
    const char *file = is_folder(model) ? in_folder.text : model;
    if (is_file(file))
        TRY(file_checksum(&job->model_checksum, file));
    snprintf(job->model_key, sizeof job->model_key, "%s %d", job->model_checksum.text, layout);
    return STATUS_OK;
}

Status model_evaluation_run(ModelEvaluation *job, const char *progress_path) {
    Config machine = job->config;
    machine.tf32 = false; // a run's options may bring it along
    TRY(machine_open(&job->backend, &machine));
    SavedProgress saved = {*job->model_checksum.text ? progress_path : NULL, job->model_key};
    return evaluation_run(&job->evaluation, &job->config, &job->data, &job->network, job->backend,
                          (EvaluationExtras){saved, job->counterexamples});
}

void model_evaluation_free(ModelEvaluation *job) {
    evaluation_free(&job->evaluation);
    if (job->backend)
        job->backend->close();
    network_free(&job->network);
    dataset_free(&job->data);
}

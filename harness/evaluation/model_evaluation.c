#include "harness/evaluation/model_evaluation.h"

#include "harness/evaluation/conventions.h"
#include "harness/models/load.h"
#include "harness/options/config_lists.h"
#include "net/formats/model_checksum.h"

Status model_evaluation_load(ModelEvaluation *job, const StoredModel *model,
                             const ModelOptions *options) {
    TRY(model_load_with_data(&job->network, &job->data, model, &job->config, options));
    job->input_in_doubt = options && stored_model_is_outside(model) &&
                          !model_options_normalise(options) &&
                          !config_has_data_range(&job->config) && !job->data.features &&
                          job->data.shape.channels <= DATASET_MAX_CHANNELS;
    if (!model->bytes.data && is_file(model->file.text))
        TRY(file_checksum(&job->model_checksum, model->file.text));
    snprintf(job->model_key, sizeof job->model_key, "%s", network_checksum(&job->network).text);
    return STATUS_OK;
}

Status model_evaluation_run(ModelEvaluation *job, const char *progress_path) {
    Config machine = job->config;
    machine.tf32 = false; // a run's options may bring it along
    TRY(machine_open(&job->backend, &machine));
    if (job->input_in_doubt)
        TRY(conventions_check(&job->has_input_advice, &job->network, &job->data, job->backend));
    SavedProgress saved = {*job->model_checksum.text ? progress_path : NULL, job->model_key};
    return evaluation_run(&job->evaluation, &job->config, &job->data, &job->network, job->backend,
                          (EvaluationExtras){saved, job->counterexamples, job->earlier});
}

void model_evaluation_doubt_layout(const ModelEvaluation *job, const StoredModel *model,
                                   const ModelOptions *options) {
    bool has_advice =
        job->has_input_advice || job->data.order_in_doubt || job->evaluation.overflowed > 0;
    if (options->layout != LAYOUT_AUTO || model->kind == FILE_OUR_MODEL || has_advice)
        return;
    double correct = result_figure(&job->evaluation.result, "clean")->value / 100;
    if (correct >= fmin(3.0 / job->data.classes, 0.6))
        return;
    if (job->data.features)
        warning("the clean accuracy is near chance; the model gets the values as they are stored, "
                "and may want them scaled, or in another order");
    else
        warning("the clean accuracy is near chance; the model may want --layout cwh or hwc, "
                "another --dataset, or --mean and --std");
}

void model_evaluation_free(ModelEvaluation *job) {
    evaluation_free(&job->evaluation);
    if (job->backend)
        job->backend->close();
    network_free(&job->network);
    dataset_free(&job->data);
}

// setbench_evaluate, and its result.
#include "base/memory.h"
#include "harness/api/call.h"
#include "harness/api/data.h"
#include "harness/api/network.h"
#include "harness/evaluation/model_evaluation.h"

enum { INDEX_COLUMN, LABEL_COLUMN, LEADING_COLUMNS }; // those that a Result does not have

struct setbench_result {
    Result result;
    double *leading[LEADING_COLUMNS];
    Bytes csv;
};

static Status take_result(setbench_result *result, Evaluation *evaluation,
                          const char *trained_on_subset) {
    const Dataset *data = evaluation->data;
    for (int c = 0; c < LEADING_COLUMNS; c++) {
        if (!(result->leading[c] = allocate(data->count, sizeof(double))))
            return STATUS_FAILED;
    }
    for (int i = 0; i < data->count; i++) {
        result->leading[INDEX_COLUMN][i] = i;
        result->leading[LABEL_COLUMN][i] = data->labels[i];
    }
    FILE *stream = NULL;
    TRY(bytes_open(&stream, &result->csv));
    evaluation_write_summary(stream, evaluation, trained_on_subset);
    result->result = evaluation->result;
    evaluation->result = (Result){0};
    return bytes_close(stream, &result->csv, STATUS_OK);
}

// The options of the loading count, unless those of this call say otherwise.
static Status settle(Settings *settings, const setbench_network *network, const setbench_data *data,
                     const char *const *options) {
    *settings = network->settings;
    if (data)
        settings->config = config_default();
    TRY(settings_parse(settings, FUNCTION_EVALUATE, options));
    TRY(data_stand_in(&settings->config, data));
    // What the training held out lies in other arrays.
    if (data && !config_given(&settings->config, "validation"))
        TRY(config_set(&settings->config, "validation", "0"));
    return STATUS_OK;
}

static Status run(setbench_result *result, ModelEvaluation *job, const setbench_network *network,
                  const setbench_data *data, const char *const *options) {
    REQUIRE(network);
    Settings settings;
    TRY(settle(&settings, network, data, options));
    job->config = settings.config;
    const char *trained_on_subset = "";
    TRY(stored_model_defaults(&job->config, &trained_on_subset, &network->stored));
    TRY(model_evaluation_load(job, &network->stored, &settings.model));
    TRY(model_evaluation_run(job, NULL));
    model_evaluation_doubt_layout(job, &network->stored, &settings.model);
    return take_result(result, &job->evaluation, trained_on_subset);
}

static Status evaluate(Call *call, setbench_result **result, const setbench_network *network,
                       const setbench_data *data, const char *const *options) {
    REQUIRE(result);
    if (!(*result = allocate(1, sizeof **result)))
        return STATUS_FAILED;
    call_allow_abandoning(call);
    ModelEvaluation job = {0};
    Status status = run(*result, &job, network, data, options);
    model_evaluation_free(&job);
    if (status != STATUS_OK) {
        setbench_result_free(*result);
        *result = NULL;
    }
    return status;
}

setbench_status setbench_evaluate(setbench_result **result, const setbench_network *network,
                                  const setbench_data *data, const char *const *options) {
    Call call;
    return AS_CALL(&call, evaluate(&call, result, network, data, options));
}

const char *setbench_result_figure(const setbench_result *result, size_t index, double *value) {
    if (!result || !value || index >= (size_t)result->result.figure_count)
        return NULL;
    *value = result->result.figures[index].value;
    return result->result.figures[index].name;
}

const char *setbench_result_column(const setbench_result *result, size_t index, const char **type,
                                   const double **values, size_t *count) {
    if (!result || !type || !values || !count ||
        index >= LEADING_COLUMNS + (size_t)result->result.column_count)
        return NULL;
    if (index < LEADING_COLUMNS) {
        *type = "integer";
        *values = result->leading[index];
        *count = result->result.samples;
        return index == INDEX_COLUMN ? "index" : "label";
    }
    const ResultColumn *column = &result->result.columns[index - LEADING_COLUMNS];
    *type = column->kind == COLUMN_DETAIL ? "number" : "verdict";
    *values = column->values;
    *count = column->count;
    return column->name;
}

const char *setbench_result_csv(const setbench_result *result) {
    return result ? (const char *)result->csv.data : NULL;
}

void setbench_result_free(setbench_result *result) {
    if (!result)
        return;
    result_free(&result->result);
    for (int c = 0; c < LEADING_COLUMNS; c++)
        free(result->leading[c]);
    free(result->csv.data);
    free(result);
}

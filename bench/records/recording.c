#include "bench/records/recording.h"

#include "base/folder.h"
#include "base/words.h"
#include "bench/records/result_entries.h"
#include "harness/models/run_folder.h"
#include "net/formats/model_file.h"

#include <string.h>

// Point training has none, whatever its schedule says.
static bool trains_with_radius(const Config *config) {
    return config_uses(config, option_find(config_options, "warm-up"));
}

static void set_fact(Record *record, Pool *pool, const char *key, const char *value) {
    record_set(record, pool, RECORD_FACTS, key, value);
}

// "" if all the cells are empty.
static const char *column_as_words(Pool *pool, const char *column, const Csv *csv, int first,
                                   int end) {
    size_t size = 1, length = 0, used = 0;
    for (int line = first; line < end; line++)
        size += strlen(csv_text(csv, line, column)) + 2;
    char *words = pool_array(pool, size, 1);
    if (!words)
        return "";
    for (int line = first; line < end; line++) {
        const char *cell = csv_text(csv, line, column);
        length +=
            snprintf(words + length, size - length, "%s%s", length ? " " : "", *cell ? cell : "-");
        used = *cell ? length : used;
    }
    words[used] = 0;
    return words;
}

void record_set_curve(Record *record, Pool *pool, const char *key, const char *column,
                      const Csv *csv, int first, int end) {
    record_set(record, pool, RECORD_CURVES, key, column_as_words(pool, column, csv, first, end));
}

static double fastest_after(const Record *record, int skipped_epochs) {
    const char *curve = record_text(record, RECORD_CURVES, "seconds");
    double least = NAN, seconds = NAN;
    for (int epoch = 0; curve_next(&seconds, &curve); epoch++)
        least = epoch < skipped_epochs ? least : fmin(least, seconds);
    return least;
}

// In the warm-up every method does point training, and in the ramp TAPS does IBP.
static double seconds_per_epoch(const Record *record, const Config *config) {
    if (!trains_with_radius(config))
        return fastest_after(record, 0);
    return fastest_after(record,
                         config->ramp_up < config->epochs ? config->ramp_up : config->warm_up);
}

static const char *zeros(Pool *pool, int count) {
    char *words = pool_array(pool, count, 2);
    for (int i = 0; words && i < 2 * count - 1; i++)
        words[i] = i % 2 ? ' ' : '0';
    return words ? words : "";
}

static Status add_epochs(Record *record, Pool *pool, const char *folder, const Config *config) {
    Csv epochs;
    TRY(csv_read(&epochs, run_path(folder, RUN_EPOCHS).text));
    const char *keys = EPOCH_CURVES;
    for (const char *key = NULL; (key = words_next(pool, &keys));)
        record_set_curve(record, pool, key, key, &epochs, 0, epochs.rows);
    csv_free(&epochs);
    if (!trains_with_radius(config))
        record_set(record, pool, RECORD_CURVES, "eps", zeros(pool, config->epochs));
    double seconds = seconds_per_epoch(record, config);
    if (!isnan(seconds))
        record_set(record, pool, RECORD_FIGURES, metrics[METRIC_SECONDS].name,
                   pool_text(pool, "%.6g", seconds));
    return pool->status;
}

Status store_add_model(Store *store, ModelFile model) {
    if (!POOL_MAKE_ROOM(store->pool, store->models, store->model_count, store->model_capacity))
        return STATUS_FAILED;
    store->models[store->model_count++] = model;
    return STATUS_OK;
}

const char *model_mismatch(Pool *pool, const char *path, const char *found, const char *expected) {
    return pool_text(
        pool,
        "%s is not the model that was trained: its checksum is %s, not %s. Restore it, "
        "or delete it",
        path, found, expected);
}

// The records of the run's training: whether one is of this result, and any model that they name.
static bool is_recorded(const Store *store, const ModelFile *model, const char **known_model) {
    RecordList records = store_records_of(store, model->run);
    *known_model = "";
    for (int i = 0; i < records.count; i++) {
        const Record *record = records.items[i];
        if (strcmp(record->step, STEP_TRAIN) != 0)
            continue;
        if (*model->checksum ? strcmp(record->model, model->checksum) == 0
                             : record_is_diverged(record))
            return true;
        *known_model = *record->model ? record->model : *known_model;
    }
    return false;
}

static Status check_opens(const char *path) {
    Network network;
    TRY(model_file_read(&network, path));
    network_free(&network);
    return STATUS_OK;
}

// An imported record may be of this very training, but not if it names another build or machine.
static bool is_second_training(const Store *store, const char *run, const Record *record) {
    const Record *earlier = store_find(store, run, STEP_TRAIN).record;
    return earlier &&
           (*earlier->model ||
            strcmp(record_fact(earlier, "commit"), record_fact(record, "commit")) != 0 ||
            strcmp(record_fact(earlier, "hardware"), record_fact(record, "hardware")) != 0);
}

static Status add_training(Store *store, const char *folder, const RunRecord *run,
                           const ModelFile *model) {
    Pool *pool = store->pool;
    Record *record = record_start(pool, model->run, STEP_TRAIN, &run->config);
    if (!record)
        return STATUS_FAILED;
    set_fact(record, pool, RECORD_FINGERPRINT, run->fingerprint.text);
    set_fact(record, pool, "model-checksum", model->checksum);
    set_fact(record, pool, "data-checksum", checksum_text(run->data_checksum).text);
    set_fact(record, pool, "samples", pool_text(pool, "%d", run->training_samples));
    set_fact(record, pool, SIDE_BY_SIDE,
             is_file(run_path(folder, SIDE_BY_SIDE).text) ? "yes" : "no");
    record_set_provenance(record, pool, &run->provenance);
    if (is_second_training(store, model->run, record))
        set_fact(record, pool, "note", "trained again, in place of an earlier model");
    if (*model->checksum) {
        TRY(add_epochs(record, pool, folder, &run->config));
    } else {
        set_fact(record, pool, "diverged", "yes");
        set_fact(record, pool, "note",
                 last_line_of(pool, run_path(folder, RUN_DIVERGED_NOTE).text));
    }
    return store_replace(store, record);
}

static Status examine(Store *store, const char *folder, ModelFile *model) {
    RunRecord run;
    TRY(run_record_read(&run, folder));
    if (strcmp(config_name(&run.config, GROUPS_OF_RUN, run.data_checksum).text, model->run) != 0)
        return fail("%s holds a run with other options or data; move it away", folder);
    if (run_state(folder) == RUN_FINISHED) {
        Checksum found;
        TRY(file_checksum(&found, model->path));
        model->checksum = pool_text(store->pool, "%s", found.text);
    }
    const char *expected = "";
    bool recorded = is_recorded(store, model, &expected);
    if (*run.model_checksum.text || recorded) // older folders have no checksum of their own
        expected = run.model_checksum.text;
    if (*model->checksum && *expected && strcmp(expected, model->checksum) != 0)
        return fail("%s", model_mismatch(store->pool, model->path, model->checksum, expected));
    if (recorded)
        return STATUS_OK;
    if (*model->checksum)
        TRY(check_opens(model->path));
    return add_training(store, folder, &run, model);
}

// A damaged run folder fails its own seed, and no other.
Status record_run_folder(Store *store, const char *run) {
    const char *folder = store_path(store, RUNS_FOLDER, run);
    RunState state = run_state(folder);
    if (!is_identity(run) || (state != RUN_FINISHED && state != RUN_DIVERGED))
        return STATUS_OK;
    ModelFile model = {run, pool_text(store->pool, "%s/" RUN_MODEL, folder), "",
                       .in_run_folder = true};
    if (examine(store, folder, &model) != STATUS_OK)
        model.problem = pool_text(store->pool, "%s", error_message());
    return model.problem || state == RUN_FINISHED ? store_add_model(store, model) : STATUS_OK;
}

Status record_of_evaluation(Record **record, Pool *pool, const char *run,
                            const ModelEvaluation *job) {
    const char *step = pool_text(pool, "%s", step_identity(&job->config, job->data.checksum).text);
    Record *made = *record = record_start(pool, run, step, &job->config);
    if (!made)
        return STATUS_FAILED;
    set_fact(made, pool, "model-checksum", job->model_checksum.text);
    set_fact(made, pool, "data-checksum", checksum_text(job->data.checksum).text);
    set_fact(made, pool, "samples", pool_text(pool, "%d", job->data.count));
    record_set_provenance(made, pool, &job->evaluation.provenance);
    MetricKind kind = job->config.measure ? KIND_MEASURE : KIND_ACCURACY;
    if (job->config.verifiers & searching_verifiers())
        kind = KIND_SEARCH;
    if (kind == KIND_ACCURACY)
        set_fact(made, pool, "note",
                 job->evaluation.overflowed > 0
                     ? "the network overflows a float on some samples, which count in no column"
                     : evaluation_attack_warning(&job->evaluation));
    record_set_result(made, pool, kind, &job->evaluation);
    return pool->status;
}

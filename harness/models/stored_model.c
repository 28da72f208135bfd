#include "harness/models/stored_model.h"

#include "base/memory.h"
#include "data/dataset.h"
#include "harness/options/config_lists.h"
#include "net/formats/nnet.h"

#include <string.h>

static Status find_file(RunPath *path, const char *model) {
    if (strlen(model) >= OPTION_TEXT_SIZE)
        return fail_usage("the model's path is longer than %d bytes", OPTION_TEXT_SIZE - 1);
    if (!is_folder(model)) {
        snprintf(path->text, sizeof path->text, "%s", model);
        return STATUS_OK;
    }
    *path = run_path(model, RUN_MODEL);
    RunState state = run_state(model);
    if (state == RUN_DIVERGED)
        return fail("%s: this run has diverged, so it has no model; train with other settings",
                    model);
    if (state == RUN_UNFINISHED)
        return fail("%s: this run is unfinished; go on with 'setbench train --out' on it", model);
    if (!is_file(path->text))
        return fail("%s: this folder holds no " RUN_MODEL
                    "; give a run folder, a .safetensors file or an .onnx file",
                    model);
    return STATUS_OK;
}

// Whoever reads the model next reports a damaged one. Reading a pipe would use it up.
static bool notes_conversion(const char *path) {
    Safetensors file;
    if (!is_file(path) || safetensors_read(&file, path) != STATUS_OK)
        return false;
    bool is_noted = safetensors_metadata(&file, CONVERTED_NOTE) != NULL;
    safetensors_free(&file);
    return is_noted;
}

Status stored_model_find(StoredModel *model, const char *name) {
    *model = (StoredModel){.name = name, .file = run_path(name, "saved_model.pb")};
    bool is_tensorflows = is_folder(name) && is_file(model->file.text);
    if (!is_tensorflows)
        TRY(find_file(&model->file, name));
    TRY(model_file_kind(&model->kind, model->file.text));
    model->is_converted = model->kind == FILE_OUR_MODEL && notes_conversion(name);
    return STATUS_OK;
}

static size_t size_limit(ModelFileKind kind) {
    switch (kind) {
    case FILE_ONNX:
    case FILE_OUR_ONNX:
        return ONNX_MAX_FILE_BYTES;
    case FILE_NNET:
        return NNET_MAX_BYTES;
    case FILE_OUR_MODEL:
    case FILE_STATE_DICT:
        break;
    }
    return SAFETENSORS_MAX_BYTES;
}

Status stored_model_bytes(Bytes *bytes, const StoredModel *model) {
    if (model->bytes.data)
        return bytes_copy(bytes, model->bytes.data, model->bytes.size);
    return file_read(bytes, model->file.text, size_limit(model->kind));
}

Status stored_model_tensors(Safetensors *file, const StoredModel *model) {
    Bytes bytes;
    TRY(stored_model_bytes(&bytes, model));
    return safetensors_parse(file, bytes, model->file.text);
}

static bool has_record_file(const StoredModel *model) {
    return !model->bytes.data && run_state(model->name) == RUN_FINISHED;
}

Status stored_model_keep(StoredModel *model) {
    if (has_record_file(model)) {
        if (!(model->record = allocate(1, sizeof(RunRecord))))
            return STATUS_FAILED;
        TRY(run_record_read(model->record, model->name));
    }
    return file_read(&model->bytes, model->file.text, size_limit(model->kind));
}

void stored_model_free(StoredModel *model) {
    free(model->bytes.data);
    free(model->record);
    *model = (StoredModel){0};
}

bool stored_model_is_outside(const StoredModel *model) {
    return model->is_converted || (model->kind != FILE_OUR_MODEL && model->kind != FILE_OUR_ONNX);
}

static Status read_notes(Config *own, const char **subset, const StoredModel *model) {
    static const char *const keys[] = {"dataset", "eps", "data-range", "seed", "validation"};
    Safetensors file;
    TRY(stored_model_tensors(&file, model));
    Status status = STATUS_OK;
    for (int i = 0; i < COUNT_OF(keys) && status == STATUS_OK; i++) {
        const char *value = safetensors_metadata(&file, keys[i]);
        if (value && config_set_noted(own, keys[i], value) != STATUS_OK)
            status = fail("%s: damaged metadata: %s", file.path, error_message());
    }
    const char *stated = safetensors_metadata(&file, "subset");
    if (stated)
        *subset = strcmp(stated, "no") == 0 ? "no" : "yes";
    safetensors_free(&file);
    return status;
}

// A run folder also knows where its data was.
static Status read_own(Config *own, const char **subset, const StoredModel *model) {
    if (model->kind != FILE_OUR_MODEL)
        return STATUS_OK;
    RunRecord record;
    if (model->record)
        record = *model->record;
    else if (has_record_file(model))
        TRY(run_record_read(&record, model->name));
    else
        return read_notes(own, subset, model);
    *own = record.config;
    *subset = record.subset ? "yes" : "no";
    return STATUS_OK;
}

Status stored_model_defaults(Config *config, const char **trained_on_subset,
                             const StoredModel *model) {
    Config own = config_default();
    const char *subset = "";
    TRY(read_own(&own, &subset, model));
    if (trained_on_subset)
        *trained_on_subset = subset;

    Config given = *config;
    config_merge(config, &own, GROUP_PROBLEM);
    config_merge(config, &given, GROUP_PROBLEM);
    bool other_data = strcmp(config->dataset, own.dataset) != 0 &&
                      !(config_has_own_data(config) && config_has_own_data(&own));
    if (other_data && !config_given(&given, "validation"))
        config->validation = 0;
    if (!other_data && config_given(&own, "validation") && config->validation > own.validation)
        warning("the model held out %d samples, so it may have trained on some of these %d",
                own.validation, config->validation);
    if (!*config->data && *own.data && dataset_available(config->dataset, own.data))
        TRY(config_set(config, "data", own.data));
    return config_resolve(config);
}

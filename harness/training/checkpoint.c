#include "harness/training/checkpoint.h"

#include "base/memory.h"
#include "base/text.h"
#include "harness/models/run_folder.h"
#include "harness/training/average.h"
#include "net/formats/model_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { POSITION, HISTORY, FIRST_MOMENT, SECOND_MOMENT, AVERAGE, TENSOR_COUNT };

typedef struct {
    double position[2]; // epoch, step
    AdamState adam;
    StoredTensor tensors[TENSOR_COUNT];
} Contents;

// Release with free(contents->adam.first).
static Status lay_out(Contents *contents, const Learner *learner, const TrainingState *state) {
    const Network *network = &learner->network;
    size_t count = network->parameter_count, rows = state->position.epoch + 1;
    real *moments = allocate(2 * count, sizeof(real));
    if (!moments)
        return STATUS_FAILED;
    *contents = (Contents){
        .position = {state->position.epoch, state->position.step},
        .adam = {.first = moments, .second = moments + count},
        .tensors = {
            [POSITION] = {"position", TENSOR_F64, 1, {2}, contents->position},
            [HISTORY] = {"history", TENSOR_F64, 2, {rows, 2}, state->totals},
            [FIRST_MOMENT] = {"adam.first", TENSOR_F32, 1, {count}, moments},
            [SECOND_MOMENT] = {"adam.second", TENSOR_F32, 1, {count}, moments + count},
            [AVERAGE] = {"average", TENSOR_F32, 1, {average_size(network)}, learner->average}}};
    return STATUS_OK;
}

static Status replace(const char *folder, const Network *network, ModelExtras extras) {
    RunPath newest = run_path(folder, RUN_CHECKPOINT);
    if (rename(newest.text, run_path(folder, RUN_PREVIOUS_CHECKPOINT).text) != 0 && errno != ENOENT)
        return fail("%s: cannot write: %s; make room, or make the folder writable", newest.text,
                    strerror(errno));
    return model_file_write(newest.text, network, extras);
}

// Spelled out, and not as an identity, which changes when a later version adds an option.
static char *options_text(Config config) {
    config_forget_paths(&config); // they may not be UTF-8
    config_to_stored(&config);
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    config_write(stream, &config, GROUPS_OF_RUN);
    if (fclose(stream) == 0)
        return text;
    free(text);
    return NULL;
}

Status checkpoint_save(const char *folder, Learner *learner, const TrainingState *state) {
    Contents contents;
    TRY(lay_out(&contents, learner, state));
    char *options = options_text(*state->config);
    Checksum checksum = checksum_text(state->data_checksum);
    const char *notes[] = {"options", options, "data_checksum", checksum.text, NULL};
    Status status = options ? trainer_store_adam(learner->trainer, &contents.adam)
                            : fail("%s: out of memory for a checkpoint", folder);
    if (status == STATUS_OK)
        status = replace(
            folder, &learner->network,
            (ModelExtras){notes, contents.tensors, learner->average ? TENSOR_COUNT : AVERAGE});
    free(options);
    free(contents.adam.first);
    return status;
}

static bool is_of_this_run(const Safetensors *file, const TrainingState *state) {
    const char *options = safetensors_metadata(file, "options");
    const char *checksum = safetensors_metadata(file, "data_checksum");
    IniFile ini;
    if (!options || !checksum || strcmp(checksum, checksum_text(state->data_checksum).text) != 0 ||
        ini_file_parse(&ini, options, file->path) != STATUS_OK)
        return false;
    Config config = config_default();
    bool valid = config_apply(&config, &ini) == STATUS_OK && config_resolve(&config) == STATUS_OK;
    ini_file_free(&ini);
    config_from_stored(&config);
    return valid && !config_difference(&config, state->config, GROUPS_OF_RUN);
}

static Status read_state(Contents *contents, TrainingState *state, const Safetensors *file) {
    TRY(safetensors_get(file, &contents->tensors[POSITION]));
    double epoch = contents->position[0], step = contents->position[1];
    if (!(epoch >= 0 && step >= 0 && step < state->steps && epoch + (step > 0) <= state->epochs))
        return fail("%s: its position lies outside this run", file->path);
    contents->tensors[HISTORY].shape[0] = (size_t)epoch + 1;
    TRY(safetensors_get(file, &contents->tensors[FIRST_MOMENT]));
    TRY(safetensors_get(file, &contents->tensors[SECOND_MOMENT]));
    if (state->config->average_from)
        TRY(safetensors_get(file, &contents->tensors[AVERAGE]));
    TRY(safetensors_get(file, &contents->tensors[HISTORY]));
    state->position = (Position){(int)epoch, (int)step};
    contents->adam.steps = (int64_t)state->position.epoch * state->steps + state->position.step;
    return STATUS_OK;
}

static Status restore(Learner *learner, TrainingState *state, const Safetensors *file,
                      const Network *stored) {
    if (!is_of_this_run(file, state) ||
        stored->parameter_count != learner->network.parameter_count ||
        stored->constant_count != learner->network.constant_count)
        return fail("%s: it belongs to a run with other settings or data", file->path);
    Contents contents;
    TRY(lay_out(&contents, learner, state));
    Status status = read_state(&contents, state, file);
    if (status == STATUS_OK) {
        model_load(&learner->model, stored);
        trainer_load_adam(learner->trainer, &contents.adam);
    }
    free(contents.adam.first);
    return status;
}

static Status load(const char *path, Learner *learner, TrainingState *state) {
    Safetensors file;
    TRY(safetensors_read(&file, path));
    Network stored;
    Status status = model_file_network(&stored, &file);
    if (status == STATUS_OK)
        status = restore(learner, state, &file, &stored);
    network_free(&stored);
    safetensors_free(&file);
    return status;
}

static Status none_usable(const char *folder) {
    return fail("%s\n%s has no usable checkpoint; restore one, or delete its checkpoint files to "
                "train from the start",
                error_message(), folder);
}

Status checkpoint_resume(const char *folder, Learner *learner, TrainingState *state) {
    RunPath newest = run_path(folder, RUN_CHECKPOINT);
    RunPath previous = run_path(folder, RUN_PREVIOUS_CHECKPOINT);
    bool has_newest = is_file(newest.text);
    if (has_newest && load(newest.text, learner, state) == STATUS_OK)
        return STATUS_OK;
    if (!is_file(previous.text))
        return has_newest ? none_usable(folder) : STATUS_OK;
    if (has_newest)
        warning("%s\nTrying the checkpoint before it.", error_message());
    if (load(previous.text, learner, state) != STATUS_OK)
        return none_usable(folder);
    // Or the next save would put the damaged one in the good one's place.
    return has_newest ? file_move(run_path(folder, "checkpoint.damaged").text, newest.text)
                      : STATUS_OK;
}

void checkpoint_remove(const char *folder) {
    unlink(run_path(folder, RUN_PREVIOUS_CHECKPOINT).text);
    unlink(run_path(folder, RUN_CHECKPOINT).text);
}

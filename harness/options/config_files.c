// The files that a configuration names. It knows each by its content, so that they may move.
#include "harness/options/config.h"

#include "harness/options/config_lists.h"
#include "net/formats/model_checksum.h"

#include <limits.h>
#include <stdlib.h>

static Status checksum_of_model(Checksum *checksum, const char *flag, const char *model) {
    char path[OPTION_TEXT_SIZE + 32];
    snprintf(path, sizeof path, "%s%s", model, is_folder(model) ? "/model.safetensors" : "");
    if (model_files_checksum(checksum, path) != STATUS_OK)
        return fail_usage("--%s: %s. Give a finished run or a model file", flag, error_message());
    return STATUS_OK;
}

Status config_teacher_checksum(Checksum *checksum, const Config *config) {
    return checksum_of_model(checksum, "teacher", config->teacher);
}

Status config_init_checksum(Checksum *checksum, const Config *config) {
    if (!config->init_network)
        return checksum_of_model(checksum, "init", config->init);
    *checksum = network_checksum(config->init_network);
    return STATUS_OK;
}

static void make_absolute(OptionText path) {
    char absolute[PATH_MAX];
    if (realpath(path, absolute))
        snprintf(path, OPTION_TEXT_SIZE, "%s", absolute);
}

void config_make_paths_absolute(Config *config) {
    make_absolute(config->data);
    if (config_has_own_data(config))
        make_absolute(config->dataset);
    if (config_has_teacher(config))
        make_absolute(config->teacher);
    if (config_has_init(config) && !config->init_network)
        make_absolute(config->init);
}

static void drop_folders(OptionText path) {
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/'; length--)
        path[length - 1] = 0;
    const char *name = basename(path);
    memmove(path, name, strlen(name) + 1);
}

void config_drop_folders(Config *config) {
    drop_folders(config->dataset);
    drop_folders(config->teacher);
    drop_folders(config->init);
    config_drop_list_paths(config);
}

void config_forget_paths(Config *config) {
    if (config_has_own_data(config))
        snprintf(config->dataset, sizeof config->dataset, "own");
    if (config_has_teacher(config))
        snprintf(config->teacher, sizeof config->teacher, "own");
    if (config_has_init(config))
        snprintf(config->init, sizeof config->init, "own");
    config_drop_list_paths(config);
}

#include "harness/models/splits.h"

#include "harness/models/features.h"
#include "harness/options/config_lists.h"

static int limited(int count, int limit) {
    return limit > 0 && limit < count ? limit : count;
}

Status split_training_count(int *count, const Config *config, int available) {
    if (config->validation >= available)
        return fail_usage("--validation %d leaves none of the %d training samples; give fewer",
                          config->validation, available);
    *count = limited(available - config->validation, config->train_limit);
    return STATUS_OK;
}

Status split_blame(const Config *config, Status status) {
    return config->arrays && status != STATUS_OK ? STATUS_USAGE : status;
}

static Status read_split(Dataset *data, const Config *config, Split split,
                         const DataOptions *options) {
    if (config->arrays)
        return dataset_from_arrays(data, config->arrays, split, options);
    if (strcmp(config->dataset, DATASET_IN_MEMORY) == 0)
        return fail_usage("this model's data were arrays in a program's memory; give the samples, "
                          "or --dataset");
    return dataset_load_with(data, config->dataset, config_data_root(config), split, options);
}

static Status load(Dataset *data, const Config *config, Split split, int *training_count,
                   const DataOptions *options) {
    *data = (Dataset){0};
    TRY(split_blame(config, read_split(data, config, split, options)));
    if (data->official_count < data->count)
        data->official_count = data->count;
    Status status = split == SPLIT_TRAIN ? split_training_count(training_count, config, data->count)
                                         : STATUS_OK;
    if (status == STATUS_OK)
        status = split_blame(config, features_attach(data, config));
    if (status != STATUS_OK)
        dataset_free(data);
    return status;
}

Status split_load_training(Dataset *data, const Config *config) {
    int count = 0;
    DataOptions options = {.own_units = config_trains_in_own_units(config)};
    TRY(load(data, config, SPLIT_TRAIN, &count, &options));
    dataset_keep(data, 0, count);
    return STATUS_OK;
}

Status split_load_evaluation(Dataset *data, const Config *config, const DataOptions *options) {
    int ignored = 0;
    TRY(load(data, config, config->validation ? SPLIT_TRAIN : SPLIT_TEST, &ignored, options));
    int count = config->validation ? config->validation : data->count;
    if (config->validation && data->count == data->official_count)
        data->official_count = count;
    dataset_keep(data, data->count - count, limited(count, config->test_limit));
    return STATUS_OK;
}

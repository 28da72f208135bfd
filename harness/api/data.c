#include "harness/api/data.h"

#include "base/memory.h"
#include "harness/api/call.h"
#include "harness/api/options.h"
#include "harness/models/splits.h"

static const struct {
    const char *name;
    char kind;
    int size;
} item_types[] = {{"uint8", 'u', 1}, {"float32", 'f', 4}, {"float64", 'f', 8}};

static Status set_type(setbench_data *data, const char *type) {
    for (int i = 0; i < COUNT_OF(item_types); i++) {
        if (strcmp(item_types[i].name, type) == 0) {
            data->type = item_types[i].name;
            data->arrays.images.kind = item_types[i].kind;
            data->arrays.images.item_size = item_types[i].size;
            return STATUS_OK;
        }
    }
    return fail_usage("the type \"%.40s\" is unknown; use uint8, float32 or float64", type);
}

static Status view(setbench_data *data, const void *values, const char *type, const size_t *shape,
                   size_t rank, const int32_t *labels, size_t label_count) {
    REQUIRE(type);
    REQUIRE(shape);
    if (rank < 2 || rank > NPY_MAX_RANK)
        return fail_usage("the samples have %zu axes, and need 2 to %d: a first one for the "
                          "samples, then features or the axes of an image",
                          rank, NPY_MAX_RANK);
    Npy *images = &data->arrays.images;
    *images = (Npy){.rank = (int)rank, .items = values};
    size_t size = 1;
    for (int axis = images->rank - 1; axis >= 0; axis--) {
        images->sizes[axis] = shape[axis];
        images->strides[axis] = size;
        if (shape[axis] == 0 || __builtin_mul_overflow(size, shape[axis], &size))
            return fail_usage("axis %d of the samples has the size %zu; give at least one sample "
                              "and one value, and no more than memory holds",
                              axis, shape[axis]);
    }
    REQUIRE(values);
    if (label_count != shape[0])
        return fail_usage("there are %zu samples, but %zu labels", shape[0], label_count);
    REQUIRE(labels);
    data->arrays.labels = (Npy){.kind = 'i',
                                .item_size = sizeof *labels,
                                .rank = 1,
                                .sizes = {label_count},
                                .strides = {1},
                                .items = (const unsigned char *)labels};
    return set_type(data, type);
}

// Takes the status of the filling.
static Status keep_if_whole(setbench_data **data, Status status) {
    if (status != STATUS_OK) {
        setbench_data_free(*data);
        *data = NULL;
    }
    return status;
}

static Status from_arrays(setbench_data **data, const void *values, const char *type,
                          const size_t *shape, size_t rank, const int32_t *labels,
                          size_t label_count) {
    REQUIRE(data);
    if (!(*data = allocate(1, sizeof **data)))
        return STATUS_FAILED;
    return keep_if_whole(data, view(*data, values, type, shape, rank, labels, label_count));
}

setbench_status setbench_data_from_arrays(setbench_data **data, const void *values,
                                          const char *type, const size_t *shape, size_t rank,
                                          const int32_t *labels, size_t label_count) {
    Call call;
    return AS_CALL(&call, from_arrays(data, values, type, shape, rank, labels, label_count));
}

static Status read_split(setbench_data *data, const char *split, const char *const *options) {
    REQUIRE(split);
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_DATA, options));
    TRY(config_resolve(&settings.config));
    Dataset *loaded = &data->loaded;
    if (strcmp(split, "train") == 0)
        TRY(split_load_training(loaded, &settings.config));
    else if (strcmp(split, "test") == 0)
        TRY(split_load_evaluation(loaded, &settings.config, &(DataOptions){0}));
    else
        return fail_usage("the split \"%.40s\" is unknown; use train or test", split);
    Shape sample = loaded->shape;
    size_t shape[] = {loaded->count, sample.channels, sample.height, sample.width};
    const void *values = loaded->bytes ? (const void *)loaded->bytes : loaded->floats;
    return view(data, values, loaded->bytes ? "uint8" : "float32", shape, COUNT_OF(shape),
                loaded->labels, loaded->count);
}

static Status load(setbench_data **data, const char *split, const char *const *options) {
    REQUIRE(data);
    if (!(*data = allocate(1, sizeof **data)))
        return STATUS_FAILED;
    return keep_if_whole(data, read_split(*data, split, options));
}

setbench_status setbench_data_load(setbench_data **data, const char *split,
                                   const char *const *options) {
    Call call;
    return AS_CALL(&call, load(data, split, options));
}

static Status give_arrays(const setbench_data *data, const void **values, const char **type,
                          const size_t **shape, size_t *rank, const int32_t **labels) {
    REQUIRE(data);
    REQUIRE(values);
    REQUIRE(type);
    REQUIRE(shape);
    REQUIRE(rank);
    REQUIRE(labels);
    *values = data->arrays.images.items;
    *type = data->type;
    *shape = data->arrays.images.sizes;
    *rank = data->arrays.images.rank;
    *labels = (const int32_t *)data->arrays.labels.items;
    return STATUS_OK;
}

setbench_status setbench_data_arrays(const setbench_data *data, const void **values,
                                     const char **type, const size_t **shape, size_t *rank,
                                     const int32_t **labels) {
    return (setbench_status)give_arrays(data, values, type, shape, rank, labels);
}

void setbench_data_free(setbench_data *data) {
    if (data)
        dataset_free(&data->loaded);
    free(data);
}

Status data_stand_in(Config *config, const setbench_data *data) {
    if (!data)
        return STATUS_OK;
    if (config_given(config, "dataset"))
        return fail_usage("give samples or the option dataset, and not both");
    config->arrays = &data->arrays;
    return config_set(config, "dataset", DATASET_IN_MEMORY);
}

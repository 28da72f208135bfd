#include "harness/api/network.h"

#include "base/memory.h"
#include "harness/api/call.h"
#include "harness/models/load.h"
#include "net/formats/model_file.h"

#include <unistd.h>

// PyTorch's weights do not have the input's shape, and a graph may not show its batch axis.
static Status ask_for_shape(OnnxOptions *wanted, const setbench_network *network) {
    const Config *config = &network->settings.config;
    bool is_state_dict = network->stored.kind == FILE_STATE_DICT;
    if (!is_state_dict && !config_given(config, "dataset"))
        return STATUS_OK;
    Dataset data;
    DataOptions any_values = {.own_units = true, .model_is_outside = true};
    if (config_has_own_data(config))
        TRY(dataset_load_with(&data, config->dataset, config_data_root(config), SPLIT_TEST,
                              &any_values));
    else
        TRY(dataset_describe(&data, config->dataset, SPLIT_TEST));
    wanted->inputs = shape_size(data.shape);
    if (is_state_dict)
        wanted->image = data.shape;
    dataset_free(&data);
    return STATUS_OK;
}

static void drop_plain_order(OnnxModel *function) {
    int inputs = shape_size(network_input(&function->network));
    for (int i = 0; function->input_order && i < inputs; i++) {
        if (function->input_order[i] != i)
            return;
    }
    free(function->input_order);
    function->input_order = NULL;
}

static Status read_function(setbench_network *network) {
    const ModelOptions *options = &network->settings.model;
    OnnxModel *function = &network->function;
    OnnxOptions wanted = {.takes_bytes = true};
    TRY(ask_for_shape(&wanted, network));
    TRY(model_read_stored(function, &network->stored, options, &wanted));
    if (function->rounded)
        warning("%s: " ONNX_ROUNDED, network->name);
    drop_plain_order(function);
    if (takes_plain_pixels(options))
        TRY(model_take_pixels(&function->network, &network->stored, options));
    return describe_in_json(&network->description, network);
}

Status network_adopt(setbench_network **network, StoredModel *stored, const Settings *settings) {
    setbench_network *made = allocate(1, sizeof *made);
    if (!made) {
        stored_model_free(stored);
        return STATUS_FAILED;
    }
    made->stored = *stored;
    made->settings = *settings;
    snprintf(made->name, sizeof made->name, "%s", stored->name);
    made->stored.name = made->name;
    Status status = read_function(made);
    if (status == STATUS_OK)
        *network = made;
    else
        setbench_network_free(made);
    return status;
}

// External data is read again for each evaluation, perhaps from another working folder.
static void anchor(RunPath *file) {
    char *folder = *file->text == '/' ? NULL : getcwd(NULL, 0);
    if (folder && strlen(folder) + strlen(file->text) < OPTION_TEXT_SIZE)
        *file = run_path(folder, file->text);
    free(folder);
}

static Status load(setbench_network **network, const char *path, const char *const *options) {
    REQUIRE(network);
    *network = NULL;
    REQUIRE(path);
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_LOAD, options));
    StoredModel stored;
    TRY(stored_model_find(&stored, path));
    if (stored_model_keep(&stored) != STATUS_OK) {
        stored_model_free(&stored);
        return STATUS_FAILED;
    }
    if (stored.kind == FILE_ONNX)
        anchor(&stored.file);
    return network_adopt(network, &stored, &settings);
}

setbench_status setbench_network_load(setbench_network **network, const char *path,
                                      const char *const *options) {
    Call call;
    return AS_CALL(&call, load(network, path, options));
}

static StoredModel model_in_memory(ModelFileKind kind) {
    return (StoredModel){.name = MODEL_IN_MEMORY, .file = {MODEL_IN_MEMORY}, .kind = kind};
}

static Status from_onnx(setbench_network **network, const void *bytes, size_t byte_count,
                        const char *const *options) {
    REQUIRE(network);
    *network = NULL;
    REQUIRE(bytes);
    if (byte_count > ONNX_MAX_FILE_BYTES)
        return fail_usage("an ONNX model has at most 2 GiB; save a larger one with external data, "
                          "and load it by its path");
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_LOAD, options));
    StoredModel stored = model_in_memory(FILE_ONNX);
    TRY(bytes_copy(&stored.bytes, bytes, byte_count));
    return network_adopt(network, &stored, &settings);
}

setbench_status setbench_network_from_onnx(setbench_network **network, const void *bytes,
                                           size_t byte_count, const char *const *options) {
    Call call;
    return AS_CALL(&call, from_onnx(network, bytes, byte_count, options));
}

// So that it is still read as another tool's model once it has been saved: in its own units.
static const ModelExtras CONVERTED = {.notes = (const char *const[]){CONVERTED_NOTE, "yes", NULL}};

static Status append_layers(Network *network, json_t *layers) {
    if (json_array_size(layers) == 0)
        return fail_usage("`layers` must be a list of one layer or more");
    for (size_t k = 0; k < json_array_size(layers); k++) {
        Layer layer = {0};
        if (model_file_parse_layer(&layer, json_array_get(layers, k)) != STATUS_OK ||
            network_append(network, layer) != STATUS_OK)
            return fail_usage("layers.%zu: %s", k, error_message());
    }
    return STATUS_OK;
}

static Status create(setbench_network **network, const char *layers) {
    REQUIRE(network);
    *network = NULL;
    REQUIRE(layers);
    json_error_t error;
    json_t *list = json_loads(layers, JSON_REJECT_DUPLICATES, &error);
    if (!list)
        return fail_usage("`layers` is no JSON: %s, in line %d", error.text, error.line);
    StoredModel stored = model_in_memory(FILE_OUR_MODEL);
    stored.is_converted = true;
    Network built = {0};
    Status status = append_layers(&built, list);
    if (status == STATUS_OK)
        status = model_file_encode(&stored.bytes, &built, CONVERTED);
    network_free(&built);
    json_decref(list);
    TRY(status);
    Settings settings = settings_default();
    TRY(network_adopt(network, &stored, &settings));
    (*network)->takes_weights = true;
    return STATUS_OK;
}

setbench_status setbench_network_create(setbench_network **network, const char *layers) {
    Call call;
    return AS_CALL(&call, create(network, layers));
}

const char *setbench_network_describe(const setbench_network *network) {
    return network ? network->description : NULL;
}

size_t setbench_network_inputs(const setbench_network *network) {
    return network ? shape_size(network_input(layers_of(network))) : 0;
}

size_t setbench_network_outputs(const setbench_network *network) {
    return network ? shape_size(network_output(layers_of(network))) : 0;
}

size_t setbench_network_parameters(const setbench_network *network) {
    return network ? layers_of(network)->parameter_count : 0;
}

size_t setbench_network_constants(const setbench_network *network) {
    return network ? layers_of(network)->constant_count : 0;
}

static void copy_floats(float *to, const float *from, size_t count) {
    if (count > 0) // either may then be NULL
        memcpy(to, from, count * sizeof *to);
}

static Status get_values(const setbench_network *network, float *parameters, size_t parameter_count,
                         float *constants, size_t constant_count) {
    REQUIRE(network);
    const Network *own = layers_of(network);
    TRY(check_array(parameters, parameter_count, own->parameter_count, "parameters"));
    TRY(check_array(constants, constant_count, own->constant_count, "constants"));
    copy_floats(parameters, own->parameters, parameter_count);
    copy_floats(constants, own->constants, constant_count);
    return STATUS_OK;
}

setbench_status setbench_network_get(const setbench_network *network, float *parameters,
                                     size_t parameter_count, float *constants,
                                     size_t constant_count) {
    return (setbench_status)get_values(network, parameters, parameter_count, constants,
                                       constant_count);
}

static Status set_values(setbench_network *network, const float *parameters, size_t parameter_count,
                         const float *constants, size_t constant_count) {
    REQUIRE(network);
    if (!network->takes_weights)
        return fail_usage("%s was loaded or trained, and keeps its weights; make a network of its "
                          "layers with setbench_network_create",
                          network->name);
    Network *own = &network->function.network;
    TRY(check_array(parameters, parameter_count, own->parameter_count, "parameters"));
    TRY(check_array(constants, constant_count, own->constant_count, "constants"));

    // Encoded first, so that a failure changes nothing.
    Network given = *own;
    given.parameters = (float *)parameters;
    given.constants = (float *)constants;
    Bytes encoded;
    TRY(model_file_encode(&encoded, &given, CONVERTED));
    free(network->stored.bytes.data);
    network->stored.bytes = encoded;
    copy_floats(own->parameters, parameters, parameter_count);
    copy_floats(own->constants, constants, constant_count);
    return STATUS_OK;
}

setbench_status setbench_network_set(setbench_network *network, const float *parameters,
                                     size_t parameter_count, const float *constants,
                                     size_t constant_count) {
    Call call;
    return AS_CALL(&call,
                   set_values(network, parameters, parameter_count, constants, constant_count));
}

static Status save(const setbench_network *network, const char *path, const char *format) {
    REQUIRE(network);
    REQUIRE(path);
    REQUIRE(format);
    if (network->function.input_order)
        return fail("%s takes its input in another order than its first layer, which a saved model "
                    "would lose; keep its file, or use 'setbench export'",
                    network->name);
    const StoredModel *stored = &network->stored;
    Network exported = *layers_of(network);
    exported.own_units |= stored_model_is_outside(stored); // nothing says that it takes pixels
    if (strcmp(format, "onnx") == 0)
        return onnx_write(&exported, path);
    if (strcmp(format, "safetensors") != 0)
        return fail_usage("the format \"%.40s\" is unknown; use safetensors or onnx", format);
    if (stored_model_is_outside(stored))
        return model_file_write(path, layers_of(network), CONVERTED);
    if (stored->kind == FILE_OUR_MODEL)
        return file_write(path, stored->bytes.data, stored->bytes.size);
    return model_file_write(path, layers_of(network), (ModelExtras){0});
}

setbench_status setbench_network_save(const setbench_network *network, const char *path,
                                      const char *format) {
    Call call;
    return AS_CALL(&call, save(network, path, format));
}

void setbench_network_free(setbench_network *network) {
    if (!network)
        return;
    stored_model_free(&network->stored);
    onnx_model_free(&network->function);
    free(network->description);
    free(network);
}

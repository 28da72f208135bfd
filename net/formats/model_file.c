#include "net/formats/model_file.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/version.h"

#include <string.h>

_Static_assert(sizeof(real) == 4, "models are stored as F32");

#define UNITS_KEY "units"

static const char *const kind_names[] = {
    [LINEAR_NONE] = "none", [LINEAR_CONV] = "conv", [LINEAR_DENSE] = "dense", NULL};
static const char *const norm_names[] = {
    [NORM_NONE] = "none", [NORM_FIXED] = "fixed", [NORM_BATCH] = "batch", NULL};

// Whether the layer's description has a kernel, a stride and padding.
static bool has_window(const Geometry *g) {
    switch (g->kind) {
    case LINEAR_CONV:
        return true;
    case LINEAR_NONE:
    case LINEAR_DENSE:
    case LINEAR_SPARSE:
        break;
    }
    return false;
}

static StoredTensor vector(int layer, const char *name, real *values, int length) {
    StoredTensor tensor = {.type = TENSOR_F32, .rank = 1, .shape = {length}, .values = values};
    snprintf(tensor.name, sizeof tensor.name, "layers.%d.%s", layer, name);
    return tensor;
}

StoredTensor model_file_weight_shape(const Geometry *g) {
    if (!has_window(g))
        return (StoredTensor){.rank = 2, .shape = {shape_size(g->out), shape_size(g->in)}};
    return (StoredTensor){
        .rank = 4, .shape = {g->out.channels, g->in.channels, g->kernel_height, g->kernel_width}};
}

static StoredTensor weight_tensor(int k, const Geometry *g, real *values) {
    StoredTensor tensor = model_file_weight_shape(g);
    tensor.values = values;
    snprintf(tensor.name, sizeof tensor.name, "layers.%d.weight", k);
    return tensor;
}

int model_file_tensors(StoredTensor *tensors, const Network *network, int k) {
    const Layer *layer = &network->layers[k];
    const Geometry *g = &layer->geometry;
    int count = 0, channels = g->out.channels;
    if (geometry_has_weights(g)) {
        tensors[count++] = weight_tensor(k, g, network->parameters + layer->weights);
        tensors[count++] = vector(k, "bias", network->parameters + layer->bias, geometry_biases(g));
    }
    if (layer->norm == NORM_BATCH) {
        real *trained = network->parameters + layer->norm_parameters;
        tensors[count++] = vector(k, "norm.weight", trained, channels);
        tensors[count++] = vector(k, "norm.bias", trained + channels, channels);
    }
    if (layer->norm != NORM_NONE) {
        real *constants = network->constants + layer->norm_constants;
        bool fixed = layer->norm == NORM_FIXED;
        tensors[count++] =
            vector(k, fixed ? "norm.scale" : "norm.running_mean", constants, channels);
        tensors[count++] =
            vector(k, fixed ? "norm.shift" : "norm.running_var", constants + channels, channels);
    }
    return count;
}

#define LAYER_FORMAT "ss s[iii] s[iii] ss ss"
#define WINDOW_FORMAT "{s[ii] s[ii] s[ii]}"

static json_t *layer_to_json(const Layer *layer) {
    const Geometry *g = &layer->geometry;
    json_t *json = json_pack("{" LAYER_FORMAT "}", "linear", kind_names[g->kind], "in",
                             g->in.channels, g->in.height, g->in.width, "out", g->out.channels,
                             g->out.height, g->out.width, "norm", norm_names[layer->norm],
                             "activation", activation_names[layer->activation]);
    if (has_window(g) &&
        json_object_update_new(json, json_pack(WINDOW_FORMAT, "kernel", g->kernel_height,
                                               g->kernel_width, "stride", g->stride_y, g->stride_x,
                                               "padding", g->pad_top, g->pad_left)) != 0) {
        json_decref(json);
        return NULL;
    }
    return json;
}

json_t *model_file_layers(const Network *network) {
    json_t *layers = json_array();
    for (int k = 0; k < network->layer_count; k++) {
        if (json_array_append_new(layers, layer_to_json(&network->layers[k])) != 0) {
            json_decref(layers);
            return NULL;
        }
    }
    return layers;
}

static json_t *describe(const Network *network, const char *const *notes) {
    json_t *layers = model_file_layers(network);
    char *text = layers ? json_dumps(layers, JSON_COMPACT) : NULL;
    int failed = 0;
    json_decref(layers);
    json_t *metadata = json_pack("{ss ss}", SAFETENSORS_OUR_MARK,
                                 text_from_number(FORMAT_VERSION).text, "layers", text);
    free(text);
    if (network->own_units)
        failed |= json_object_set_new(metadata, UNITS_KEY, json_string("own"));
    for (; notes && *notes; notes += 2) {
        json_t *value = json_string(notes[1]); // JSON cannot hold a name that is not UTF-8
        failed |= json_object_set_new(metadata, notes[0], value ? value : json_string("?"));
    }
    if (failed)
        json_decref(metadata);
    return failed ? NULL : metadata;
}

// Into `bytes`, or without them into the file.
static Status store(Bytes *bytes, const char *path, const Network *network, ModelExtras extras) {
    if (!network_is_trainable(network))
        return fail("%s: this format has no branches; write the network as ONNX", path);
    json_t *metadata = describe(network, extras.notes);
    StoredTensor *tensors = allocate(
        extras.tensor_count + MAX_TENSORS_OF_LAYER * network->layer_count, sizeof(StoredTensor));
    Status status = metadata && tensors ? STATUS_OK : fail("%s: out of memory to write it", path);
    if (status == STATUS_OK) {
        int count = 0;
        for (; count < extras.tensor_count; count++)
            tensors[count] = extras.tensors[count];
        for (int k = 0; k < network->layer_count; k++)
            count += model_file_tensors(tensors + count, network, k);
        status = bytes ? safetensors_encode(bytes, metadata, tensors, count)
                       : safetensors_write(path, metadata, tensors, count);
    }
    json_decref(metadata);
    free(tensors);
    return status;
}

Status model_file_write(const char *path, const Network *network, ModelExtras extras) {
    return store(NULL, path, network, extras);
}

Status model_file_encode(Bytes *bytes, const Network *network, ModelExtras extras) {
    return store(bytes, "the model", network, extras);
}

static Status find_name(int *index, const char *const *names, const char *name) {
    for (*index = 0; names[*index]; ++*index) {
        if (strcmp(names[*index], name) == 0)
            return STATUS_OK;
    }
    return fail("\"%.40s\" is unknown", name);
}

// jansson would cut a larger one down to an int without a word.
static bool sizes_are_in_range(json_t *layer) {
    const char *key = NULL;
    json_t *list = NULL;
    json_object_foreach(layer, key, list) {
        for (size_t i = 0; i < json_array_size(list); i++) {
            json_int_t size = json_integer_value(json_array_get(list, i));
            if (size < 0 || size > NETWORK_MAX_NEURONS)
                return false;
        }
    }
    return true;
}

Status model_file_parse_layer(Layer *layer, json_t *json) {
    Geometry *g = &layer->geometry;
    const char *kind_name = "", *norm_name = "", *activation_name = "";
    if (!sizes_are_in_range(json) ||
        json_unpack(json, "{" LAYER_FORMAT "}", "linear", &kind_name, "in", &g->in.channels,
                    &g->in.height, &g->in.width, "out", &g->out.channels, &g->out.height,
                    &g->out.width, "norm", &norm_name, "activation", &activation_name) != 0)
        return fail("its description is incomplete or out of range");
    int kind = 0, norm = 0, activation = 0;
    TRY(find_name(&kind, kind_names, kind_name));
    TRY(find_name(&norm, norm_names, norm_name));
    TRY(find_name(&activation, activation_names, activation_name));
    g->kind = kind;
    layer->norm = norm;
    layer->activation = activation;
    if (has_window(g) &&
        json_unpack(json, WINDOW_FORMAT, "kernel", &g->kernel_height, &g->kernel_width, "stride",
                    &g->stride_y, &g->stride_x, "padding", &g->pad_top, &g->pad_left) != 0)
        return fail("its kernel, stride or padding is missing");
    return STATUS_OK;
}

// In double, because the sizes are not yet checked.
static double least_values(const Layer *layer) {
    const Geometry *g = &layer->geometry;
    double in = g->in.channels, out = g->out.channels, norm = layer->norm == NORM_NONE ? 0 : out;
    switch (g->kind) {
    case LINEAR_CONV:
        return norm + in * out * g->kernel_height * g->kernel_width;
    case LINEAR_DENSE:
        return norm + in * g->in.height * g->in.width * out * g->out.height * g->out.width;
    case LINEAR_NONE:
    case LINEAR_SPARSE: // which has no name in a file
        break;
    }
    return norm;
}

static Status append_described(Network *network, json_t *json, size_t values_in_file) {
    Layer layer = {0};
    TRY(model_file_parse_layer(&layer, json));
    size_t earlier = network->parameter_count + network->constant_count;
    if ((double)earlier + least_values(&layer) > (double)values_in_file)
        return fail("it needs more values than the file holds");
    return network_append(network, layer);
}

static Status read_layers(Network *network, const Safetensors *file, json_t *layers) {
    if (json_array_size(layers) == 0)
        return fail("%s: damaged: its metadata lists no layers; copy the file again", file->path);
    for (int k = 0; k < (int)json_array_size(layers); k++) {
        if (append_described(network, json_array_get(layers, k), file->data_size / sizeof(real)))
            return fail("%s: damaged at layers.%d: %s", file->path, k, error_message());
        StoredTensor tensors[MAX_TENSORS_OF_LAYER];
        int count = model_file_tensors(tensors, network, k);
        for (int i = 0; i < count; i++)
            TRY(safetensors_get(file, &tensors[i]));
    }
    return STATUS_OK;
}

bool model_file_has_own_units(const Safetensors *file) {
    return safetensors_metadata(file, UNITS_KEY) != NULL;
}

Status model_file_network(Network *network, const Safetensors *file) {
    *network = (Network){0};
    const char *format = safetensors_metadata(file, SAFETENSORS_OUR_MARK);
    const char *text = safetensors_metadata(file, "layers");
    long long version = 0;
    if (!format || !text || text_to_integer(&version, format) != STATUS_OK || version < 1)
        return fail("%s: its metadata does not describe a setbench network; export another tool's "
                    "network as ONNX",
                    file->path);
    if (version > FORMAT_VERSION)
        return fail("%s: format %lld is newer than this program reads; update setbench", file->path,
                    version);
    network->own_units = model_file_has_own_units(file);
    json_t *layers = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    Status status = read_layers(network, file, layers);
    json_decref(layers);
    if (status != STATUS_OK)
        network_free(network);
    return status;
}

Status model_file_read(Network *network, const char *path) {
    *network = (Network){0};
    Safetensors file;
    TRY(safetensors_read(&file, path));
    Status status = model_file_network(network, &file);
    safetensors_free(&file);
    return status;
}

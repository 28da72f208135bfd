#include "net/formats/state_dict.h"

#include "base/memory.h"
#include "net/formats/model_file.h"

#include <string.h>

enum { MODULE_NAME_SIZE = STORED_NAME_SIZE - sizeof "num_batches_tracked" };

// What has a weight, or running statistics.
typedef struct {
    char name[MODULE_NAME_SIZE]; // with the dot that follows it
    bool is_norm, taken;
    StoredTensor first; // its weight or running mean, without values
} Module;

typedef struct {
    const Safetensors *file;
    Module *modules;
    int count;
} Weights;

static StoredTensor member(const Module *module, const char *name) {
    StoredTensor tensor = module->first;
    snprintf(tensor.name, sizeof tensor.name, "%s%s", module->name, name);
    return tensor;
}

static bool has_member(const Weights *weights, const Module *module, const char *name) {
    return json_object_get(weights->file->header, member(module, name).name) != NULL;
}

static Status add_module(Weights *weights, const char *key) {
    const char *dot = strrchr(key, '.'), *last = dot ? dot + 1 : key;
    Module module = {.is_norm = strcmp(last, "running_mean") == 0};
    if (last - key >= MODULE_NAME_SIZE)
        return fail("the name %.80s is too long; shorten it", key);
    memcpy(module.name, key, last - key);
    bool in_norm = has_member(weights, &module, "running_mean");
    if (module.is_norm || (strcmp(last, "weight") == 0 && !in_norm)) {
        TRY(safetensors_describe(weights->file, key, &module.first));
        weights->modules[weights->count++] = module;
        return STATUS_OK;
    }
    bool of_norm = !strcmp(last, "weight") || !strcmp(last, "bias") ||
                   !strcmp(last, "running_var") || !strcmp(last, "num_batches_tracked");
    if (in_norm ? of_norm : !strcmp(last, "bias") && has_member(weights, &module, "weight"))
        return STATUS_OK;
    return fail("no layer has a tensor such as %.80s; export the model with torch.onnx.export",
                key);
}

static int by_name(const void *a, const void *b) {
    return strverscmp(((const Module *)a)->name, ((const Module *)b)->name);
}

static Status list_modules(Weights *weights) {
    weights->modules = allocate(json_object_size(weights->file->header), sizeof(Module));
    if (!weights->modules)
        return STATUS_FAILED;
    const char *key = NULL;
    json_t *entry = NULL;
    json_object_foreach(weights->file->header, key, entry) {
        if (strcmp(key, "__metadata__") != 0)
            TRY(add_module(weights, key));
    }
    qsort(weights->modules, weights->count, sizeof(Module), by_name);
    return STATUS_OK;
}

// `wanted` has 0 for a size that may be any.
static bool fits(const Module *module, bool is_norm, const StoredTensor *wanted) {
    bool same = !module->taken && module->is_norm == is_norm && module->first.rank == wanted->rank;
    for (int axis = 0; same && axis < wanted->rank; axis++)
        same = wanted->shape[axis] == 0 || wanted->shape[axis] == module->first.shape[axis];
    return same;
}

static bool differ_in_numbers_only(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, "0123456789");
        b += strspn(b, "0123456789");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

// A file does not keep the order of the layers, so names that are not numbered leave it in doubt.
static Module *take(Weights *weights, bool is_norm, const StoredTensor *wanted) {
    Module *first = NULL;
    for (Module *module = weights->modules; module < weights->modules + weights->count; module++) {
        if (!fits(module, is_norm, wanted))
            continue;
        if (!first) {
            first = module;
        } else if (!differ_in_numbers_only(first->name, module->name)) {
            warning("%s: %s and %s fit one layer, and are taken in this order; if that is wrong, "
                    "export the model with torch.onnx.export",
                    weights->file->path, first->first.name, module->first.name);
            break;
        }
    }
    if (first)
        first->taken = true;
    return first;
}

// One that the module lacks keeps the value that it has in a new network.
static Status read_member(const Weights *weights, const Module *module, const char *name,
                          real *values) {
    StoredTensor tensor = member(module, name);
    tensor.rank = strcmp(name, "bias") == 0 ? 1 : tensor.rank;
    if (!has_member(weights, module, name) && strcmp(name, "running_var") != 0)
        return STATUS_OK;
    return safetensors_get_as_floats(weights->file, &tensor, values);
}

static Status read_norm(Weights *weights, Network *network, const Layer *layer) {
    size_t channels = layer->geometry.out.channels;
    const Module *module = take(weights, true, &(StoredTensor){.rank = 1, .shape = {channels}});
    if (!module)
        return fail("it has no batch norm of %zu channels; if the model has none, end --arch with "
                    "\", no-bn\"",
                    channels);
    real *trained = network->parameters + layer->norm_parameters;
    real *running = network->constants + layer->norm_constants;
    TRY(read_member(weights, module, "weight", trained));
    TRY(read_member(weights, module, "bias", trained + channels));
    TRY(read_member(weights, module, "running_mean", running));
    return read_member(weights, module, "running_var", running + channels);
}

static Status read_layer(Weights *weights, Network *network, int k) {
    const Layer *layer = &network->layers[k];
    StoredTensor wanted = model_file_weight_shape(&layer->geometry);
    const Module *module = take(weights, false, &wanted);
    if (!module)
        return fail("layer %d of --arch needs %zu x %zu weights%s, and none are left; check --arch "
                    "and the images' size",
                    k + 1, wanted.shape[0], stored_tensor_size(&wanted) / wanted.shape[0],
                    wanted.rank == 4 ? " as a convolution" : "");
    TRY(read_member(weights, module, "weight", network->parameters + layer->weights));
    TRY(read_member(weights, module, "bias", network->parameters + layer->bias));
    return layer->norm == NORM_BATCH ? read_norm(weights, network, layer) : STATUS_OK;
}

// The hidden layers leave one dense module, whose rows are the classes.
static Status append_output(Weights *weights, Network *network, Layer layer) {
    StoredTensor any_rows = {.rank = 2, .shape = {0, shape_size(layer.geometry.in)}};
    for (int i = weights->count - 1; i >= 0; i--)
        if (fits(&weights->modules[i], false, &any_rows) &&
            weights->modules[i].first.shape[0] <= NETWORK_MAX_NEURONS)
            layer.geometry.out.channels = (int)weights->modules[i].first.shape[0];
    TRY(network_append(network, layer));
    return read_layer(weights, network, network->layer_count - 1);
}

static Status read_layers(Weights *weights, Network *network, const Network *described) {
    TRY(list_modules(weights));
    int hidden = described->layer_count - 1;
    for (int k = 0; k < hidden; k++) {
        TRY(network_append(network, described->layers[k]));
        TRY(read_layer(weights, network, k));
    }
    TRY(append_output(weights, network, described->layers[hidden]));
    for (int i = 0; i < weights->count; i++)
        if (!weights->modules[i].taken)
            return fail("--arch has no place for %s; describe every hidden layer, or export the "
                        "model with torch.onnx.export",
                        weights->modules[i].first.name);
    return STATUS_OK;
}

Status state_dict_network(Network *network, const Safetensors *file, Architecture architecture) {
    Network described;
    *network = (Network){0};
    architecture.classes = 1;
    TRY(architecture_build(&described, &architecture));
    Weights weights = {.file = file};
    Status status = read_layers(&weights, network, &described);
    free(weights.modules);
    network_free(&described);
    if (status == STATUS_OK)
        return STATUS_OK;
    network_free(network);
    return fail("%s: %s", file->path, error_message());
}

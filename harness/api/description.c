// A network in JSON, for setbench_network_describe.
#include "harness/api/network.h"

#include "base/words.h"
#include "net/formats/model_file.h"

// jansson's builders take over their arguments, and give NULL if one of them is NULL. So only the
// whole needs a check.
static json_t *appended(json_t *list, json_t *item) {
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

static json_t *input_shape(const OnnxModel *function) {
    Shape shape = network_input(&function->network);
    if (function->input_count == 0)
        return json_pack("[iii]", shape.channels, shape.height, shape.width);
    const OnnxTensorType *input = function->inputs;
    int first_axis = input->rank > 1 && input->dims[0] == 1, size = 1;
    json_t *sizes = json_array();
    for (int axis = first_axis; axis < input->rank; axis++) {
        sizes = appended(sizes, json_integer(input->dims[axis]));
        size *= input->dims[axis];
    }
    if (input->rank > 0 && size == shape_size(shape))
        return sizes;
    json_decref(sizes); // a scalar, or several inputs, which are taken as one
    return json_pack("[i]", shape_size(shape));
}

static json_t *describe_tensor(const StoredTensor *tensor, const Network *network) {
    json_t *shape = json_array();
    for (int axis = 0; axis < tensor->rank; axis++)
        shape = appended(shape, json_integer((json_int_t)tensor->shape[axis]));
    const char *role = strrchr(tensor->name, '.') + 1;
    bool is_trained = words_contain("weight bias", role);
    const real *array = is_trained ? network->parameters : network->constants;
    return json_pack("{ss so ss sI}", "name", tensor->name, "shape", shape, "array",
                     is_trained ? "parameters" : "constants", "offset",
                     (json_int_t)((const real *)tensor->values - array));
}

static json_t *describe_tensors(const Network *network) {
    json_t *list = json_array();
    for (int k = 0; k < network->layer_count; k++) {
        StoredTensor tensors[MAX_TENSORS_OF_LAYER];
        int count = model_file_tensors(tensors, network, k);
        for (int i = 0; i < count; i++)
            list = appended(list, describe_tensor(&tensors[i], network));
    }
    return list;
}

// The metadata of our own file, without what belongs to the format.
static json_t *describe_notes(const StoredModel *stored) {
    Safetensors file;
    if (stored->kind != FILE_OUR_MODEL)
        return json_object();
    if (stored_model_tensors(&file, stored) != STATUS_OK)
        return NULL;
    json_t *notes = json_incref(json_object_get(file.header, "__metadata__"));
    safetensors_free(&file);
    json_object_del(notes, SAFETENSORS_OUR_MARK);
    json_object_del(notes, "layers");
    json_object_del(notes, "checksum");
    return notes;
}

Status describe_in_json(char **text, const setbench_network *network) {
    bool is_sequential = network_is_sequential(network);
    json_t *layers = is_sequential ? model_file_layers(layers_of(network)) : json_null();
    json_t *tensors = is_sequential ? describe_tensors(layers_of(network)) : json_array();
    json_t *whole =
        json_pack("{so so so so}", "input", input_shape(&network->function), "layers", layers,
                  "tensors", tensors, "notes", describe_notes(&network->stored));
    *text = whole ? json_dumps(whole, 0) : NULL;
    json_decref(whole);
    return *text ? STATUS_OK : fail("%s: out of memory to describe it", network->name);
}

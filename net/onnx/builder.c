#include "net/onnx/builder.h"

#include <string.h>

enum { IR_VERSION = 7, MAX_INITIALISERS = 2 * BUILDER_MAX_NODES };

void *builder_array(Builder *builder, size_t count, size_t size) {
    void *memory = builder->status == STATUS_OK ? arena_array(&builder->arena, count, size) : NULL;
    if (!memory)
        builder->status = STATUS_FAILED;
    return memory;
}

static void *copy(Builder *builder, const void *values, size_t size) {
    void *memory = builder_array(builder, size, 1);
    return memory ? memcpy(memory, values, size) : NULL;
}

static char *copy_text(Builder *builder, const char *text) {
    return copy(builder, text, strlen(text) + 1);
}

static bool has_room(Builder *builder, size_t count, size_t limit) {
    if (builder->status == STATUS_OK && count >= limit)
        builder->status = fail("the graph is too large to write; use a smaller network");
    return builder->status == STATUS_OK;
}

// A list of one float tensor.
static Onnx__ValueInfoProto **describe(Builder *builder, const char *name, int rank,
                                       const int64_t *dims) {
    struct {
        Onnx__ValueInfoProto *list, info;
        Onnx__TypeProto type;
        Onnx__TypeProto__Tensor tensor;
        Onnx__TensorShapeProto shape;
        Onnx__TensorShapeProto__Dimension *axis_list[ONNX_MAX_RANK], axes[ONNX_MAX_RANK];
    } *parts = builder_array(builder, 1, sizeof *parts);
    if (!parts)
        return NULL;
    for (int i = 0; i < rank; i++) {
        Onnx__TensorShapeProto__Dimension *axis = parts->axis_list[i] = &parts->axes[i];
        onnx__tensor_shape_proto__dimension__init(axis);
        if (dims[i] == BATCH_AXIS) {
            axis->value_case = ONNX__TENSOR_SHAPE_PROTO__DIMENSION__VALUE_DIM_PARAM;
            axis->dim_param = "batch";
        } else {
            axis->value_case = ONNX__TENSOR_SHAPE_PROTO__DIMENSION__VALUE_DIM_VALUE;
            axis->dim_value = dims[i];
        }
    }
    onnx__tensor_shape_proto__init(&parts->shape);
    parts->shape.n_dim = rank;
    parts->shape.dim = parts->axis_list;
    onnx__type_proto__tensor__init(&parts->tensor);
    parts->tensor.has_elem_type = true;
    parts->tensor.elem_type = ONNX__TENSOR_PROTO__DATA_TYPE__FLOAT;
    parts->tensor.shape = &parts->shape;
    onnx__type_proto__init(&parts->type);
    parts->type.value_case = ONNX__TYPE_PROTO__VALUE_TENSOR_TYPE;
    parts->type.tensor_type = &parts->tensor;
    onnx__value_info_proto__init(&parts->info);
    parts->info.name = copy_text(builder, name);
    parts->info.type = &parts->type;
    parts->list = &parts->info;
    return &parts->list;
}

void builder_start(Builder *builder, int opset, int rank, const int64_t *input_dims) {
    *builder = (Builder){.arena.limit = ONNX_MAX_MEMORY, .opset = opset, .value = "input"};
    Onnx__GraphProto *graph = &builder->graph;
    onnx__graph_proto__init(graph);
    graph->name = "network";
    graph->node = builder_array(builder, BUILDER_MAX_NODES, sizeof(void *));
    graph->initializer = builder_array(builder, MAX_INITIALISERS, sizeof(void *));
    graph->n_input = 1;
    graph->input = describe(builder, builder->value, rank, input_dims);
}

void builder_node(Builder *builder, const char *name, const char *operator_name) {
    Onnx__NodeProto *node = builder_array(builder, 1, sizeof *node);
    if (!node)
        return;
    onnx__node_proto__init(node);
    node->name = copy_text(builder, name);
    node->op_type = copy_text(builder, operator_name);
    node->input = builder_array(builder, BUILDER_MAX_LIST, sizeof(char *));
    node->output = builder_array(builder, BUILDER_MAX_LIST, sizeof(char *));
    node->attribute = builder_array(builder, BUILDER_MAX_LIST, sizeof(void *));
    if (!has_room(builder, builder->graph.n_node, BUILDER_MAX_NODES))
        return;
    builder->node = builder->graph.node[builder->graph.n_node++] = node;
    builder_input(builder, builder->value);
    builder->value = node->output[node->n_output++] = node->name;
}

void builder_input(Builder *builder, const char *name) {
    if (builder->status == STATUS_OK && has_room(builder, builder->node->n_input, BUILDER_MAX_LIST))
        builder->node->input[builder->node->n_input++] = copy_text(builder, name);
}

uint8_t *builder_constant(Builder *builder, int type, size_t width, int rank, const int64_t *dims) {
    Onnx__TensorProto *tensor = builder_array(builder, 1, sizeof *tensor);
    if (!tensor || !has_room(builder, builder->graph.n_initializer, MAX_INITIALISERS))
        return NULL;
    char name[128];
    snprintf(name, sizeof name, "%.100s.%zu", builder->node->name, builder->node->n_input);
    builder_input(builder, name);
    onnx__tensor_proto__init(tensor);
    tensor->name = copy_text(builder, name);
    tensor->has_data_type = tensor->has_raw_data = true;
    tensor->data_type = type;
    tensor->n_dims = rank;
    tensor->dims = copy(builder, dims, rank * sizeof *dims);
    tensor->raw_data.len = width;
    for (int axis = 0; axis < rank; axis++)
        tensor->raw_data.len *= dims[axis];
    tensor->raw_data.data = builder_array(builder, tensor->raw_data.len, 1);
    builder->graph.initializer[builder->graph.n_initializer++] = tensor;
    return tensor->raw_data.data;
}

static void store_little_endian(uint8_t *to, uint64_t bits, size_t width) {
    for (size_t byte = 0; byte < width; byte++)
        to[byte] = (uint8_t)(bits >> 8 * byte);
}

void builder_weights(Builder *builder, const real *values, int rank, const int64_t *dims) {
    uint8_t *data = builder_constant(builder, ONNX__TENSOR_PROTO__DATA_TYPE__FLOAT, 4, rank, dims);
    size_t count = 1;
    for (int axis = 0; axis < rank; axis++)
        count *= dims[axis];
    for (size_t i = 0; data && i < count; i++) {
        union {
            float value;
            uint32_t bits;
        } number = {.value = (float)values[i]};
        store_little_endian(data + 4 * i, number.bits, 4);
    }
}

void builder_indices(Builder *builder, const int64_t *values, int count) {
    uint8_t *data =
        builder_constant(builder, ONNX__TENSOR_PROTO__DATA_TYPE__INT64, 8, 1, (int64_t[]){count});
    for (int i = 0; data && i < count; i++)
        store_little_endian(data + 8 * i, (uint64_t)values[i], 8);
}

#define ATTRIBUTE(kind)                                                                            \
    .base = PROTOBUF_C_MESSAGE_INIT(&onnx__attribute_proto__descriptor), .has_type = true,         \
    .type = ONNX__ATTRIBUTE_PROTO__ATTRIBUTE_TYPE__##kind

static void add_attribute(Builder *builder, const char *name, Onnx__AttributeProto attribute) {
    attribute.name = copy_text(builder, name);
    Onnx__AttributeProto *stored = copy(builder, &attribute, sizeof attribute);
    if (stored && has_room(builder, builder->node->n_attribute, BUILDER_MAX_LIST))
        builder->node->attribute[builder->node->n_attribute++] = stored;
}

void builder_integer(Builder *builder, const char *name, int64_t value) {
    add_attribute(builder, name, (Onnx__AttributeProto){ATTRIBUTE(INT), .has_i = true, .i = value});
}

void builder_integers(Builder *builder, const char *name, const int64_t *values, int count) {
    int64_t *stored = copy(builder, values, count * sizeof *values);
    add_attribute(builder, name,
                  (Onnx__AttributeProto){ATTRIBUTE(INTS), .n_ints = count, .ints = stored});
}

void builder_float(Builder *builder, const char *name, float value) {
    add_attribute(builder, name,
                  (Onnx__AttributeProto){ATTRIBUTE(FLOAT), .has_f = true, .f = value});
}

void builder_text(Builder *builder, const char *name, const char *value) {
    ProtobufCBinaryData text = {strlen(value), (uint8_t *)copy_text(builder, value)};
    add_attribute(builder, name,
                  (Onnx__AttributeProto){ATTRIBUTE(STRING), .has_s = true, .s = text});
}

static Status pack(Builder *builder, Bytes *bytes) {
    Onnx__OperatorSetIdProto opset = ONNX__OPERATOR_SET_ID_PROTO__INIT, *opsets = &opset;
    opset.domain = "";
    opset.has_version = true;
    opset.version = builder->opset;
    Onnx__ModelProto model = ONNX__MODEL_PROTO__INIT;
    model.has_ir_version = true;
    model.ir_version = IR_VERSION;
    // A file from "setbench" is known to take pixels. The other is read like any tool's.
    model.producer_name = builder->own_units ? "setbench, own units" : "setbench";
    model.n_opset_import = 1;
    model.opset_import = &opsets;
    model.graph = &builder->graph;

    size_t size = onnx__model_proto__get_packed_size(&model);
    if (size >= ONNX_MAX_FILE_BYTES)
        return fail("the model exceeds ONNX's limit of 2 GiB; use a smaller network");
    bytes->data = builder_array(builder, size + 1, 1);
    bytes->size = bytes->data ? onnx__model_proto__pack(&model, bytes->data) : 0;
    return builder->status;
}

Status builder_pack(Builder *builder, Bytes *bytes, int rank, const int64_t *output_dims) {
    if (!builder->node)
        builder_node(builder, "identity", "Identity");
    builder->graph.n_output = 1;
    builder->graph.output = describe(builder, "logits", rank, output_dims);
    TRY(builder->status);
    builder->node->output[0] = "logits";
    return pack(builder, bytes);
}

Status builder_write(Builder *builder, const char *path, int rank, const int64_t *output_dims) {
    Bytes bytes;
    Status status = builder_pack(builder, &bytes, rank, output_dims) == STATUS_OK
                        ? file_write(path, bytes.data, bytes.size)
                        : fail("%s: %s", path, error_message());
    arena_free(&builder->arena);
    return status;
}

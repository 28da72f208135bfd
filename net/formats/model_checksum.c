#include "net/formats/model_checksum.h"

#include "base/memory.h"
#include "net/formats/file_kind.h"
#include "net/onnx/import/decode.h"
#include "net/onnx/onnx.h"

#include <string.h>
#include <zlib.h>

// Given NULL, zlib would start over.
static uint32_t extend(uint32_t crc, const void *items, size_t count, size_t size) {
    return count > 0 ? crc32_z(crc, items, count * size) : crc;
}

static uint32_t extend_by_layer(uint32_t crc, const Layer *layer) {
    const Geometry *g = &layer->geometry;
    const Shape shapes[] = {g->in, g->out};
    const int kinds[] = {g->kind, layer->norm, layer->activation, layer->passed};
    const int window[] = {g->kernel_height, g->kernel_width, g->stride_y,
                          g->stride_x,      g->pad_top,      g->pad_left};
    crc = extend(crc, shapes, 1, sizeof shapes);
    crc = extend(crc, kinds, 1, sizeof kinds);
    switch (g->kind) {
    case LINEAR_CONV:
        return extend(crc, window, 1, sizeof window);
    case LINEAR_SPARSE:
        crc = extend(crc, g->pattern->starts, shape_size(g->out) + 1, sizeof(int));
        return extend(crc, g->pattern->inputs, g->pattern->count, sizeof(int));
    case LINEAR_NONE:
    case LINEAR_DENSE:
        break;
    }
    return crc;
}

Checksum network_checksum(const Network *network) {
    uint32_t crc = 0;
    for (int k = 0; k < network->layer_count; k++)
        crc = extend_by_layer(crc, &network->layers[k]);
    crc = extend(crc, network->parameters, network->parameter_count, sizeof(real));
    return checksum_text(extend(crc, network->constants, network->constant_count, sizeof(real)));
}

typedef struct {
    Checksum *checksum;
    const char *model_path;
    const char *last_location; // most models have one file for all tensors
} Walk;

static Status add_external_file(Walk *walk, const char *location) {
    if (strcmp(location, walk->last_location) == 0)
        return STATUS_OK;
    walk->last_location = location;
    int folder_length = (int)(basename(walk->model_path) - walk->model_path);
    char *path = format_text("%.*s./%s", folder_length, walk->model_path, location);
    if (!path)
        return STATUS_FAILED;
    Checksum both[2] = {*walk->checksum};
    Status status = is_file(path) ? file_checksum(&both[1], path)
                                  : fail("%s: its external data \"%s\" is missing; put that file "
                                         "next to the model",
                                         walk->model_path, location);
    free(path);
    *walk->checksum = checksum_text(extend(0, both, 1, sizeof both));
    return status;
}

static Status visit_tensor(Walk *walk, const Onnx__TensorProto *tensor) {
    if (tensor->data_location != ONNX__TENSOR_PROTO__DATA_LOCATION__EXTERNAL)
        return STATUS_OK;
    for (size_t i = 0; i < tensor->n_external_data; i++)
        if (strcmp(text_or_empty(tensor->external_data[i]->key), "location") == 0)
            TRY(add_external_file(walk, text_or_empty(tensor->external_data[i]->value)));
    return STATUS_OK;
}

// Tensors lie in initialisers, attributes, functions and subgraphs, so this visits every message.
static Status visit(Walk *walk, const ProtobufCMessage *message) {
    const ProtobufCMessageDescriptor *kind = message->descriptor;
    if (kind == &onnx__tensor_proto__descriptor)
        return visit_tensor(walk, (const Onnx__TensorProto *)message);
    for (unsigned f = 0; f < kind->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &kind->fields[f];
        if (field->type != PROTOBUF_C_TYPE_MESSAGE || field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF)
            continue; // ONNX has such choices only in types
        const char *start = (const char *)message;
        ProtobufCMessage *const *children = (ProtobufCMessage *const *)(start + field->offset);
        size_t count = *children != NULL;
        if (field->label == PROTOBUF_C_LABEL_REPEATED) {
            children = *(ProtobufCMessage * *const *)children;
            count = *(const size_t *)(start + field->quantifier_offset);
        }
        for (size_t i = 0; i < count; i++)
            TRY(visit(walk, children[i]));
    }
    return STATUS_OK;
}

Status model_files_checksum(Checksum *checksum, const char *path) {
    TRY(file_checksum(checksum, path));
    ModelFileKind kind = FILE_OUR_MODEL;
    TRY(model_file_kind(&kind, path));
    if (kind != FILE_ONNX && kind != FILE_OUR_ONNX)
        return STATUS_OK;
    Bytes bytes;
    TRY(file_read(&bytes, path, ONNX_MAX_FILE_BYTES));
    Pool pool = {.limit = ONNX_MAX_MEMORY};
    Onnx__ModelProto *model = NULL;
    Status status = decode_model(&pool, &model, bytes) == STATUS_OK
                        ? visit(&(Walk){checksum, path, ""}, &model->base)
                        : fail("%s: %s", path, error_message());
    pool_free(&pool);
    free(bytes.data);
    return status;
}

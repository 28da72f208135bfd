#include "net/onnx/import/decode.h"

#include <string.h>

static bool read_varint(const uint8_t **at, const uint8_t *end, uint64_t *value) {
    *value = 0;
    for (int shift = 0; *at < end && shift < 64; shift += 7) {
        uint8_t byte = *(*at)++;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return true;
    }
    return false;
}

// Moves past one field. `*content` is empty for an integer.
static bool read_field(const uint8_t **at, const uint8_t *end, unsigned *number, Bytes *content) {
    uint64_t key = 0, length = 0;
    if (!read_varint(at, end, &key) || key > UINT32_MAX)
        return false;
    uint64_t wire = key & 7;
    if (wire == PROTOBUF_C_WIRE_TYPE_64BIT || wire == PROTOBUF_C_WIRE_TYPE_32BIT)
        length = wire == PROTOBUF_C_WIRE_TYPE_64BIT ? 8 : 4;
    else if (!read_varint(at, end, &length))
        return false;
    if (wire == PROTOBUF_C_WIRE_TYPE_VARINT)
        length = 0;
    if (length > (uint64_t)(end - *at))
        return false;
    *number = (unsigned)(key >> 3);
    *content = (Bytes){(uint8_t *)*at, length};
    *at += length;
    return true;
}

// protobuf-c recurses without a limit, so a file of messages in messages would overflow the stack.
static bool is_well_nested(const ProtobufCMessageDescriptor *message, Bytes bytes, int depth) {
    if (depth > ONNX_MAX_NESTING)
        return false;
    for (const uint8_t *at = bytes.data, *end = at + bytes.size; at < end;) {
        unsigned number = 0;
        Bytes content;
        if (!read_field(&at, end, &number, &content))
            return false;
        const ProtobufCFieldDescriptor *field =
            protobuf_c_message_descriptor_get_field(message, number);
        if (field && field->type == PROTOBUF_C_TYPE_MESSAGE &&
            !is_well_nested(field->descriptor, content, depth + 1))
            return false;
    }
    return true;
}

static void *message_allocate(void *pool, size_t size) {
    return pool_array(pool, size, 1);
}

static void message_release(void *context, void *block) {
    (void)context;
    (void)block;
}

// `*message` is NULL if the bytes are not such a message.
static Status unpack(Pool *pool, void **message, const ProtobufCMessageDescriptor *kind,
                     Bytes bytes) {
    ProtobufCAllocator allocator = {message_allocate, message_release, pool};
    *message = NULL;
    if (is_well_nested(kind, bytes, 0))
        *message = protobuf_c_message_unpack(kind, &allocator, bytes.size, bytes.data);
    return pool->status;
}

Status decode_attribute(Pool *pool, Onnx__AttributeProto **attribute, Bytes bytes) {
    void *message = NULL;
    TRY(unpack(pool, &message, &onnx__attribute_proto__descriptor, bytes));
    *attribute = message;
    return message ? STATUS_OK : fail("an attribute is damaged; export the model again");
}

// Packing writes the fields that the schema has and those that it lacks alike.
Status decode_late_field(Pool *pool, Bytes **contents, size_t *count,
                         const ProtobufCMessage *message, unsigned wanted) {
    size_t size = protobuf_c_message_get_packed_size(message);
    uint8_t *packed = pool_array(pool, size, 1);
    TRY(pool->status);
    const uint8_t *end = packed + protobuf_c_message_pack(message, packed);
    unsigned number = 0;
    Bytes content;
    size_t room = 1;
    for (const uint8_t *at = packed; at < end && read_field(&at, end, &number, &content);)
        room += number == wanted;
    *count = 0;
    *contents = pool_array(pool, room, sizeof(Bytes));
    TRY(pool->status);
    for (const uint8_t *at = packed; at < end && read_field(&at, end, &number, &content);)
        if (number == wanted)
            (*contents)[(*count)++] = content;
    return STATUS_OK;
}

Status decode_model(Pool *pool, Onnx__ModelProto **model, Bytes bytes) {
    static const char lfs_pointer[] = "version https://git-lfs";
    if (bytes.size >= strlen(lfs_pointer) && !memcmp(bytes.data, lfs_pointer, strlen(lfs_pointer)))
        return fail("this is a Git LFS pointer; run `git lfs pull` to get the model");
    void *message = NULL;
    TRY(unpack(pool, &message, &onnx__model_proto__descriptor, bytes));
    *model = message;
    if (!*model || !(*model)->graph || ((*model)->ir_version >= 3 && !(*model)->n_opset_import))
        return fail("not an ONNX model, or one that is cut short or nested more than %d deep; "
                    "export or download it again",
                    ONNX_MAX_NESTING);
    return STATUS_OK;
}

// Elements of 4 bits lie two to a byte.
static size_t stored_bytes(const Tensor *tensor) {
    return ((size_t)tensor->size * data_type_traits(tensor->type)->bits + 7) / 8;
}

static uint64_t half_of_byte(uint64_t byte, size_t element) {
    return byte >> 4 * (element % 2) & 15;
}

static Status decode_raw(Pool *pool, Tensor *tensor, const uint8_t *data) {
    TRY(tensor_allocate(pool, tensor));
    size_t width = data_type_traits(tensor->type)->bits / 8;
    for (int i = 0; i < tensor->size; i++) {
        uint64_t bits = width == 0 ? half_of_byte(data[i / 2], i) : 0;
        for (size_t byte = 0; byte < width; byte++) // little-endian
            bits |= (uint64_t)data[i * width + byte] << 8 * byte;
        tensor->values[i] = data_type_decode(tensor->type, bits);
    }
    return STATUS_OK;
}

static size_t typed_count(const Onnx__TensorProto *stored) {
    switch (stored->data_type) {
    case TYPE_FLOAT:
        return stored->n_float_data;
    case TYPE_DOUBLE:
        return stored->n_double_data;
    case TYPE_INT64:
        return stored->n_int64_data;
    case TYPE_UINT32:
    case TYPE_UINT64:
        return stored->n_uint64_data;
    default:
        return stored->n_int32_data;
    }
}

static double typed_value(const Onnx__TensorProto *stored, size_t i) {
    switch (stored->data_type) {
    case TYPE_FLOAT:
        return stored->float_data[i];
    case TYPE_DOUBLE:
        return stored->double_data[i];
    case TYPE_INT64:
        return (double)stored->int64_data[i];
    case TYPE_UINT32:
    case TYPE_UINT64:
        return data_type_decode(stored->data_type, stored->uint64_data[i]);
    case TYPE_UINT4:
    case TYPE_INT4:
        return data_type_decode(stored->data_type, half_of_byte(stored->int32_data[i / 2], i));
    default:
        return data_type_decode(stored->data_type, (uint32_t)stored->int32_data[i]);
    }
}

static Status decode_typed(Pool *pool, Tensor *tensor, const Onnx__TensorProto *stored) {
    bool packed = data_type_traits(tensor->type)->bits < 8;
    size_t needed = packed ? stored_bytes(tensor) : (size_t)tensor->size;
    if (typed_count(stored) != needed)
        return fail("it holds %zu values, but its shape needs %zu", typed_count(stored), needed);
    TRY(tensor_allocate(pool, tensor));
    for (int i = 0; i < tensor->size; i++)
        tensor->values[i] = typed_value(stored, i);
    return STATUS_OK;
}

static Status decode_values(Pool *pool, Tensor *tensor, const Onnx__TensorProto *stored,
                            const char *model_path) {
    double dims[ONNX_MAX_RANK];
    for (size_t axis = 0; axis < stored->n_dims && axis < ONNX_MAX_RANK; axis++)
        dims[axis] = (double)stored->dims[axis];
    *tensor = (Tensor){0};
    TRY(tensor_set_dims(tensor, (int)stored->n_dims, dims));
    TRY(data_type_from_number(&tensor->type, stored->data_type));

    size_t size = stored_bytes(tensor);
    const uint8_t *data = stored->raw_data.data;
    if (stored->data_location == ONNX__TENSOR_PROTO__DATA_LOCATION__EXTERNAL)
        TRY(decode_external_data(pool, &data, size, stored, model_path));
    else if (stored->raw_data.len == 0)
        return decode_typed(pool, tensor, stored);
    else if (stored->raw_data.len != size)
        return fail("it holds %zu bytes, but its shape needs %zu", stored->raw_data.len, size);
    return decode_raw(pool, tensor, data);
}

Status decode_tensor(Pool *pool, Tensor *tensor, const Onnx__TensorProto *stored,
                     const char *model_path) {
    if (decode_values(pool, tensor, stored, model_path) != STATUS_OK)
        return fail("tensor \"%s\": %s", text_or_empty(stored->name), error_message());
    return STATUS_OK;
}

#include "net/onnx/import/decode.h"

#include "base/half.h"

#include <string.h>

#define TYPE(name) ONNX__TENSOR_PROTO__DATA_TYPE__##name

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

// protobuf-c recurses without a limit, so a file of messages in messages would overflow the stack.
static bool is_well_nested(const ProtobufCMessageDescriptor *message, const uint8_t *at,
                           const uint8_t *end, int depth) {
    if (depth > ONNX_MAX_NESTING)
        return false;
    while (at < end) {
        uint64_t key = 0, length = 0;
        if (!read_varint(&at, end, &key) || key > UINT32_MAX)
            return false;
        uint64_t wire = key & 7;
        if (wire == PROTOBUF_C_WIRE_TYPE_64BIT || wire == PROTOBUF_C_WIRE_TYPE_32BIT)
            length = wire == PROTOBUF_C_WIRE_TYPE_64BIT ? 8 : 4;
        else if (!read_varint(&at, end, &length))
            return false;
        if (wire == PROTOBUF_C_WIRE_TYPE_VARINT)
            continue;
        if (length > (uint64_t)(end - at))
            return false;
        const ProtobufCFieldDescriptor *field =
            protobuf_c_message_descriptor_get_field(message, (unsigned)(key >> 3));
        if (field && field->type == PROTOBUF_C_TYPE_MESSAGE &&
            !is_well_nested(field->descriptor, at, at + length, depth + 1))
            return false;
        at += length;
    }
    return true;
}

typedef struct {
    Arena *arena;
    bool exhausted;
} MessageMemory;

static void *message_allocate(void *context, size_t size) {
    MessageMemory *memory = context;
    void *block = arena_array(memory->arena, size, 1);
    memory->exhausted |= !block;
    return block;
}

static void message_release(void *context, void *block) {
    (void)context;
    (void)block;
}

Status decode_model(Arena *arena, Onnx__ModelProto **model, Bytes bytes) {
    static const char lfs_pointer[] = "version https://git-lfs";
    if (bytes.size >= strlen(lfs_pointer) && !memcmp(bytes.data, lfs_pointer, strlen(lfs_pointer)))
        return fail("this is a Git LFS pointer; run `git lfs pull` to get the model");
    MessageMemory memory = {.arena = arena};
    ProtobufCAllocator allocator = {message_allocate, message_release, &memory};
    *model = NULL;
    if (is_well_nested(&onnx__model_proto__descriptor, bytes.data, bytes.data + bytes.size, 0))
        *model = onnx__model_proto__unpack(&allocator, bytes.size, bytes.data);
    if (memory.exhausted)
        return STATUS_FAILED;
    if (!*model || !(*model)->graph || ((*model)->ir_version >= 3 && !(*model)->n_opset_import))
        return fail("not an ONNX model, or one that is cut short or nested more than %d deep; "
                    "export or download it again",
                    ONNX_MAX_NESTING);
    return STATUS_OK;
}

bool data_type_is_real(int64_t type) {
    return type == TYPE(FLOAT) || type == TYPE(DOUBLE) || type == TYPE(FLOAT16) ||
           type == TYPE(BFLOAT16);
}

// In bytes; 0 for a type that is not read.
static size_t type_width(int type) {
    switch (type) {
    case TYPE(BOOL):
        return 1;
    case TYPE(FLOAT16):
    case TYPE(BFLOAT16):
        return 2;
    case TYPE(FLOAT):
    case TYPE(INT32):
        return 4;
    case TYPE(DOUBLE):
    case TYPE(INT64):
        return 8;
    default:
        return 0;
    }
}

static double value_of_bits(int type, uint64_t bits) {
    union {
        uint32_t bits;
        float value;
    } single = {.bits = (uint32_t)(type == TYPE(BFLOAT16) ? bits << 16 : bits)};
    union {
        uint64_t bits;
        double value;
    } wide = {.bits = bits};
    switch (type) {
    case TYPE(FLOAT):
    case TYPE(BFLOAT16):
        return single.value;
    case TYPE(FLOAT16):
        return half_value((unsigned)bits);
    case TYPE(DOUBLE):
        return wide.value;
    case TYPE(INT32):
        return (int32_t)bits;
    default:
        return (double)(int64_t)bits;
    }
}

static Status decode_raw(Arena *arena, Tensor *tensor, int type, const uint8_t *data) {
    TRY(tensor_allocate(arena, tensor));
    size_t width = type_width(type);
    for (int i = 0; i < tensor->size; i++) {
        uint64_t bits = 0;
        for (size_t byte = 0; byte < width; byte++) // little-endian
            bits |= (uint64_t)data[i * width + byte] << 8 * byte;
        tensor->values[i] = value_of_bits(type, bits);
    }
    return STATUS_OK;
}

static Status decode_typed(Arena *arena, Tensor *tensor, const Onnx__TensorProto *stored) {
    int type = stored->data_type;
    size_t count = type == TYPE(FLOAT)    ? stored->n_float_data
                   : type == TYPE(DOUBLE) ? stored->n_double_data
                   : type == TYPE(INT64)  ? stored->n_int64_data
                                          : stored->n_int32_data;
    if (count != (size_t)tensor->size)
        return fail("it holds %zu values, but its shape needs %d", count, tensor->size);
    TRY(tensor_allocate(arena, tensor));
    for (size_t i = 0; i < count; i++)
        tensor->values[i] = type == TYPE(FLOAT)    ? stored->float_data[i]
                            : type == TYPE(DOUBLE) ? stored->double_data[i]
                            : type == TYPE(INT64)
                                ? (double)stored->int64_data[i]
                                : value_of_bits(type, (uint32_t)stored->int32_data[i]);
    return STATUS_OK;
}

static Status decode_values(Arena *arena, Tensor *tensor, const Onnx__TensorProto *stored,
                            const char *model_path) {
    double dims[ONNX_MAX_RANK];
    for (size_t axis = 0; axis < stored->n_dims && axis < ONNX_MAX_RANK; axis++)
        dims[axis] = (double)stored->dims[axis];
    *tensor = (Tensor){.integer = !data_type_is_real(stored->data_type)};
    TRY(tensor_set_dims(tensor, (int)stored->n_dims, dims));
    if (!type_width(stored->data_type))
        return fail("its data type %d is not supported; export the network without quantisation",
                    stored->data_type);

    size_t size = tensor->size * type_width(stored->data_type);
    const uint8_t *data = stored->raw_data.data;
    if (stored->data_location == ONNX__TENSOR_PROTO__DATA_LOCATION__EXTERNAL)
        TRY(decode_external_data(arena, &data, size, stored, model_path));
    else if (stored->raw_data.len == 0)
        return decode_typed(arena, tensor, stored);
    else if (stored->raw_data.len != size)
        return fail("it holds %zu bytes, but its shape needs %zu", stored->raw_data.len, size);
    return decode_raw(arena, tensor, stored->data_type, data);
}

Status decode_tensor(Arena *arena, Tensor *tensor, const Onnx__TensorProto *stored,
                     const char *model_path) {
    if (decode_values(arena, tensor, stored, model_path) != STATUS_OK)
        return fail("tensor \"%s\": %s", text_or_empty(stored->name), error_message());
    return STATUS_OK;
}

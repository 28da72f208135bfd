#include "net/formats/safetensors.h"

#include "base/half.h"
#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#include <zlib.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "safetensors are little-endian");

#define METADATA "__metadata__"
#define CHECKSUM "checksum"
#define REMEDY "; copy the file again"

static const struct {
    const char *name;
    size_t size;
} types[] = {[TENSOR_F32] = {"F32", 4},
             [TENSOR_F64] = {"F64", 8},
             [TENSOR_F16] = {"F16", 2},
             [TENSOR_BF16] = {"BF16", 2}};

size_t stored_tensor_size(const StoredTensor *tensor) {
    size_t size = 1;
    for (int axis = 0; axis < tensor->rank; axis++)
        size *= tensor->shape[axis];
    return size;
}

static size_t tensor_bytes(const StoredTensor *tensor) {
    return types[tensor->type].size * stored_tensor_size(tensor);
}

// The file's checksum is the sum of these, so that it survives a library that reorders the items.
static uint32_t item_checksum(const char *name, const void *data, size_t size) {
    uLong crc = crc32_z(0, (const Bytef *)name, strlen(name) + 1);
    return (uint32_t)(size ? crc32_z(crc, data, size) : crc);
}

static uint32_t metadata_checksum(json_t *metadata) {
    uint32_t sum = 0;
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(metadata, key, value) {
        if (strcmp(key, CHECKSUM) != 0)
            sum += item_checksum(key, json_string_value(value), json_string_length(value));
    }
    return sum;
}

static json_t *shape_to_json(const StoredTensor *tensor) {
    json_t *shape = json_array();
    for (int axis = 0; axis < tensor->rank; axis++) {
        if (json_array_append_new(shape, json_integer((json_int_t)tensor->shape[axis])) != 0) {
            json_decref(shape);
            return NULL;
        }
    }
    return shape;
}

static char *header_text(json_t *metadata, const StoredTensor *tensors, int count) {
    json_t *header = json_pack("{sO}", METADATA, metadata);
    uint32_t checksum = metadata_checksum(metadata);
    int failed = 0;
    size_t offset = 0;
    for (const StoredTensor *tensor = tensors; tensor < tensors + count; tensor++) {
        size_t end = offset + tensor_bytes(tensor);
        failed |= json_object_set_new(header, tensor->name,
                                      json_pack("{ss so s[II]}", "dtype", types[tensor->type].name,
                                                "shape", shape_to_json(tensor), "data_offsets",
                                                (json_int_t)offset, (json_int_t)end));
        checksum += item_checksum(tensor->name, tensor->values, end - offset);
        offset = end;
    }
    failed |= json_object_set_new(metadata, CHECKSUM, json_sprintf("%08x", checksum));
    char *text = failed ? NULL : json_dumps(header, JSON_COMPACT);
    json_decref(header);
    return text;
}

static Status put_file(FILE *stream, json_t *metadata, const StoredTensor *tensors, int count) {
    char *header = header_text(metadata, tensors, count);
    if (!header)
        return fail("out of memory for the header of a safetensors file");
    uint64_t padded = (strlen(header) + 7) / 8 * 8;
    fwrite(&padded, sizeof padded, 1, stream);
    fprintf(stream, "%-*s", (int)padded, header);
    for (int i = 0; i < count; i++)
        fwrite(tensors[i].values, 1, tensor_bytes(&tensors[i]), stream);
    free(header);
    return STATUS_OK;
}

Status safetensors_write(const char *path, json_t *metadata, const StoredTensor *tensors,
                         int count) {
    AtomicFile file;
    TRY(atomic_open(&file, path));
    if (put_file(file.stream, metadata, tensors, count) == STATUS_OK)
        return atomic_commit(&file);
    atomic_discard(&file);
    return fail("%s: %s", path, error_message());
}

Status safetensors_encode(Bytes *bytes, json_t *metadata, const StoredTensor *tensors, int count) {
    FILE *stream = NULL;
    TRY(bytes_open(&stream, bytes));
    return bytes_close(stream, bytes, put_file(stream, metadata, tensors, count));
}

static bool find_span(size_t *start, size_t *size, const Safetensors *file, json_t *entry) {
    json_int_t begin = 0, end = 0;
    if (json_unpack(entry, "{s[II!]}", "data_offsets", &begin, &end) != 0 || begin < 0 ||
        end < begin || (size_t)end > file->data_size)
        return false;
    *start = (size_t)begin;
    *size = (size_t)(end - begin);
    return true;
}

static Status check_contents(const Safetensors *file) {
    uint32_t checksum = metadata_checksum(json_object_get(file->header, METADATA));
    size_t total = 0, start = 0, size = 0;
    const char *name = NULL;
    json_t *entry = NULL;
    json_object_foreach(file->header, name, entry) {
        if (strcmp(name, METADATA) == 0)
            continue;
        if (!find_span(&start, &size, file, entry) || (total += size) > file->data_size)
            return fail("%s: cut short or damaged at the tensor %.80s" REMEDY, file->path, name);
        checksum += item_checksum(name, file->data + start, size);
    }
    if (total != file->data_size)
        return fail("%s: damaged: it has bytes that belong to no tensor" REMEDY, file->path);
    char computed[9];
    snprintf(computed, sizeof computed, "%08x", checksum);
    const char *stated = safetensors_metadata(file, CHECKSUM);
    bool is_ours = safetensors_metadata(file, SAFETENSORS_OUR_MARK) != NULL;
    if (is_ours && stated && strcmp(stated, computed) != 0)
        return fail("%s: damaged: its checksum is wrong" REMEDY
                    " (if you changed it on purpose, drop \"" CHECKSUM "\" from its metadata)",
                    file->path);
    return STATUS_OK;
}

static Status parse_header(Safetensors *file) {
    uint64_t length = 0;
    if (file->bytes.size <= sizeof length || file->bytes.data[sizeof length] != '{')
        return fail("%s: damaged, or not a safetensors file; check the path, or copy it again",
                    file->path);
    memcpy(&length, file->bytes.data, sizeof length);
    if (length > file->bytes.size - sizeof length || length > SAFETENSORS_MAX_HEADER)
        return fail("%s: cut short or damaged in its header" REMEDY, file->path);
    json_error_t error;
    const char *text = (const char *)file->bytes.data + sizeof length;
    file->header = json_loadb(text, length, JSON_REJECT_DUPLICATES, &error);
    if (!file->header)
        return fail("%s: damaged in its header (%s)" REMEDY, file->path, error.text);
    file->data = file->bytes.data + sizeof length + length;
    file->data_size = file->bytes.size - sizeof length - length;
    return check_contents(file);
}

Status safetensors_parse(Safetensors *file, Bytes bytes, const char *path) {
    *file = (Safetensors){.path = path, .bytes = bytes};
    Status status = parse_header(file);
    if (status != STATUS_OK)
        safetensors_free(file);
    return status;
}

// A header length that ends in 0x8b1f looks like gzip; padded to 8 bytes, as all writers do, none
// can.
Status safetensors_read(Safetensors *file, const char *path) {
    *file = (Safetensors){0};
    Bytes bytes;
    TRY(file_read(&bytes, path, SAFETENSORS_MAX_BYTES));
    return safetensors_parse(file, bytes, path);
}

void safetensors_free(Safetensors *file) {
    json_decref(file->header);
    free(file->bytes.data);
    *file = (Safetensors){0};
}

const char *safetensors_metadata(const Safetensors *file, const char *key) {
    return json_string_value(json_object_get(json_object_get(file->header, METADATA), key));
}

static bool has_shape(const json_t *shape, const StoredTensor *tensor) {
    bool equal = json_array_size(shape) == (size_t)tensor->rank;
    for (int axis = 0; equal && axis < tensor->rank; axis++)
        equal = json_integer_value(json_array_get(shape, axis)) == (json_int_t)tensor->shape[axis];
    return equal;
}

Status safetensors_get(const Safetensors *file, const StoredTensor *tensor) {
    json_t *entry = json_object_get(file->header, tensor->name);
    size_t start = 0, size = 0;
    if (!find_span(&start, &size, file, entry))
        return fail("%s: the tensor %s is missing" REMEDY, file->path, tensor->name);
    const char *type = json_string_value(json_object_get(entry, "dtype"));
    if (!type || strcmp(type, types[tensor->type].name) != 0)
        return fail("%s: the tensor %s is %.16s; store it as %s", file->path, tensor->name,
                    type ? type : "of no type", types[tensor->type].name);
    if (!has_shape(json_object_get(entry, "shape"), tensor) || size != tensor_bytes(tensor))
        return fail("%s: the tensor %s does not have the shape that the network needs" REMEDY,
                    file->path, tensor->name);
    if (size > 0)
        memcpy(tensor->values, file->data + start, size);
    return STATUS_OK;
}

static float value_as_float(TensorType type, const void *values, size_t i) {
    uint32_t bits = 0;
    float single = 0;
    switch (type) {
    case TENSOR_F32:
        return ((const float *)values)[i];
    case TENSOR_F64:
        return (float)((const double *)values)[i];
    case TENSOR_F16:
        return (float)half_value(((const uint16_t *)values)[i]);
    case TENSOR_BF16:
        bits = (uint32_t)((const uint16_t *)values)[i] << 16;
        memcpy(&single, &bits, sizeof single);
    }
    return single;
}

Status safetensors_get_as_floats(const Safetensors *file, const StoredTensor *tensor,
                                 float *values) {
    StoredTensor stored = *tensor;
    json_t *entry = json_object_get(file->header, tensor->name);
    const char *type = json_string_value(json_object_get(entry, "dtype"));
    for (int t = 0; type && t < COUNT_OF(types); t++)
        stored.type = strcmp(type, types[t].name) == 0 ? (TensorType)t : stored.type;
    stored.values = allocate(tensor_bytes(&stored), 1);
    Status status = stored.values ? safetensors_get(file, &stored) : STATUS_FAILED;
    for (size_t i = 0; status == STATUS_OK && i < stored_tensor_size(tensor); i++)
        values[i] = value_as_float(stored.type, stored.values, i);
    free(stored.values);
    return status;
}

Status safetensors_describe(const Safetensors *file, const char *name, StoredTensor *tensor) {
    const json_t *shape = json_object_get(json_object_get(file->header, name), "shape");
    *tensor = (StoredTensor){.rank = (int)json_array_size(shape)};
    snprintf(tensor->name, sizeof tensor->name, "%s", name);
    if (json_array_size(shape) > TENSOR_MAX_RANK)
        return fail("the tensor %.80s has more than %d axes", name, TENSOR_MAX_RANK);
    double size = 1;
    for (int axis = 0; axis < tensor->rank; axis++) {
        tensor->shape[axis] = (size_t)json_integer_value(json_array_get(shape, axis));
        size *= (double)tensor->shape[axis];
    }
    if (size < 1 || size > (double)file->data_size)
        return fail("the tensor %.80s is empty, or larger than the file" REMEDY, name);
    return STATUS_OK;
}

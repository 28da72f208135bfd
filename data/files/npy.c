// After the magic, the version and its own length, the header is a Python dictionary:
//     {'descr': '<f4', 'fortran_order': False, 'shape': (60000, 28, 28), }
#include "data/files/npy.h"

#include "base/float_bits.h"

#include <stdlib.h>
#include <string.h>

enum { MAGIC_SIZE = 6, MAX_HEADER_SIZE = 10000 }; // NumPy's own limit

// The text after `'key':`, or "" if the key is not there.
static const char *value_of(const char *header, const char *key) {
    const char *text = strstr(header, key);
    if (!text)
        return "";
    text += strlen(key);
    return text + strspn(text, "'\": ");
}

static Status parse_type(Npy *array, const char *text, const char *path) {
    static const char types[] = "b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8";
    if (strcspn(text, "'\"") == 3 && strchr("<>|=", text[0]))
        for (size_t i = 0; i < sizeof types; i += 3)
            if (strncmp(types + i, text + 1, 2) == 0) {
                array->big_endian = text[0] == '>';
                array->kind = text[1];
                array->item_size = text[2] - '0';
                return STATUS_OK;
            }
    return fail("%s: holds text, objects or records, not plain numbers; save an array of uint8, "
                "int64 or float32",
                path);
}

static Status parse_shape(Npy *array, const char *text, const char *path) {
    if (*text == '(') {
        text += 1 + strspn(text + 1, " ");
        while (*text >= '0' && *text <= '9') {
            if (array->rank == NPY_MAX_RANK)
                return fail("%s: has more than %d axes; reshape the array", path, NPY_MAX_RANK);
            char *end = NULL;
            array->sizes[array->rank++] = strtoull(text, &end, 10);
            text = end + strspn(end, "L, "); // Python 2 wrote 28L
        }
        if (*text == ')')
            return STATUS_OK;
    }
    return fail("%s: the header has no valid shape; save the array again", path);
}

static Status parse_header(Npy *array, const char *header, const char *path) {
    TRY(parse_shape(array, value_of(header, "shape"), path));
    TRY(parse_type(array, value_of(header, "descr"), path));
    const char *order = value_of(header, "fortran_order");
    bool fortran = strncmp(order, "True", 4) == 0;
    if (!fortran && strncmp(order, "False", 5) != 0)
        return fail("%s: the header has no valid fortran_order; save the array again", path);
    size_t stride = 1;
    for (int i = 0; i < array->rank; i++) {
        int axis = fortran ? i : array->rank - 1 - i;
        array->strides[axis] = stride;
        stride *= array->sizes[axis];
    }
    return STATUS_OK;
}

static uint64_t read_unsigned(const unsigned char *data, int size, bool big_endian) {
    uint64_t value = 0;
    for (int i = 0; i < size; i++)
        value = value << 8 | data[big_endian ? i : size - 1 - i];
    return value;
}

Status npy_parse(Npy *array, const File *file) {
    *array = (Npy){0};
    const unsigned char *data = file->data;
    if (file->size < MAGIC_SIZE + 6 || memcmp(data, "\x93NUMPY", MAGIC_SIZE) != 0 ||
        data[MAGIC_SIZE] < 1 || data[MAGIC_SIZE] > 3)
        return fail("%s: not a NumPy array of format 1 to 3; write it with numpy.save", file->path);
    int length_size = data[MAGIC_SIZE] == 1 ? 2 : 4;
    size_t start = MAGIC_SIZE + 2 + length_size;
    size_t length = read_unsigned(data + MAGIC_SIZE + 2, length_size, false);
    if (length > MAX_HEADER_SIZE || length > file->size - start)
        return fail("%s: cut short or damaged in its header; save the array again", file->path);
    char header[MAX_HEADER_SIZE + 1];
    memcpy(header, data + start, length);
    header[length] = 0;
    TRY(parse_header(array, header, file->path));

    double expected = array->item_size;
    for (int axis = 0; axis < array->rank; axis++)
        expected *= (double)array->sizes[axis];
    size_t found = file->size - start - length;
    if (expected != (double)found)
        return fail("%s: cut short or damaged: %zu bytes of values where the header says %.0f; "
                    "save the array again",
                    file->path, found, expected);
    array->items = data + start + length;
    return STATUS_OK;
}

double npy_item(const Npy *array, size_t position) {
    int size = array->item_size;
    uint64_t bits = read_unsigned(array->items + position * size, size, array->big_endian);
    if (array->kind == 'f')
        return float_value(bits, size);
    uint64_t sign = array->kind == 'i' ? UINT64_C(1) << (8 * size - 1) : 0;
    return bits & sign ? -(double)(~bits & (sign - 1)) - 1 : (double)bits;
}

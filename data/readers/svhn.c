// SVHN's cropped digits: MAT version 5, with X [height][width][3][count] in column-major order,
// and y [count], where 10 stands for the digit 0.
#include "data/readers/readers.h"
#include "data/readers/samples.h"

#include <matio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { HEADER_SIZE = 128, TAG_SIZE = 8, SIDE = 32, CHANNELS = 3, DIGIT_ZERO = 10 };

static bool inflates(unsigned char *data, uint32_t size) {
    unsigned char sink[1 << 16];
    z_stream stream = {.next_in = data, .avail_in = size};
    int code = inflateInit(&stream);
    while (code == Z_OK) {
        stream.next_out = sink;
        stream.avail_out = sizeof sink;
        code = inflate(&stream, Z_NO_FLUSH);
    }
    inflateEnd(&stream);
    return code == Z_STREAM_END;
}

static uint32_t read_word(const unsigned char *data, bool big_endian) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++)
        word = word << 8 | data[big_endian ? i : 3 - i];
    return word;
}

// libmatio reads on past a cut or a wrong checksum, so every variable is checked first.
static Status check_whole(const File *file) {
    if (file->size < HEADER_SIZE || memcmp(file->data, "MATLAB 5.0", 10) != 0)
        return fail("%s: not a MATLAB 5 file; get SVHN's cropped digits (format 2)", file->path);
    bool big_endian = file->data[HEADER_SIZE - 2] == 'M';
    for (size_t at = HEADER_SIZE; at < file->size;) {
        size_t left = file->size - at;
        uint32_t size = left < TAG_SIZE ? 0 : read_word(file->data + at + 4, big_endian);
        if (left < (size_t)TAG_SIZE + size ||
            (read_word(file->data + at, big_endian) == MAT_T_COMPRESSED &&
             !inflates(file->data + at + TAG_SIZE, size)))
            return fail("%s: cut short or damaged; get the file again", file->path);
        at += (size_t)TAG_SIZE + size;
    }
    return STATUS_OK;
}

static bool is_real(const matvar_t *array) {
    return array && !array->isComplex && array->class_type >= MAT_C_DOUBLE &&
           array->class_type <= MAT_C_UINT64; // the classes of numbers lie between these
}

static Status read_images(Dataset *dataset, mat_t *mat, matvar_t *x, const char *path) {
    if (!is_real(x) || x->class_type != MAT_C_UINT8 || x->rank < 3 || x->rank > 4)
        return fail("%s: has no array X of images in bytes; get SVHN's cropped digits", path);
    TRY(samples_set_shape(dataset, x->dims[2], x->dims[0], x->dims[1], path));
    TRY(samples_allocate(dataset, x->rank == 4 ? x->dims[3] : 1, false, path));
    if (Mat_VarReadDataAll(mat, x) != 0 || !x->data)
        return fail("%s: cannot read X; get the file again", path);
    const uint8_t *from = x->data;
    for (size_t plane = 0; plane < (size_t)dataset->count * CHANNELS; plane++)
        for (int column = 0; column < SIDE; column++)
            for (int row = 0; row < SIDE; row++)
                dataset->bytes[(plane * SIDE + row) * SIDE + column] = *from++;
    return STATUS_OK;
}

static double number_at(const matvar_t *array, size_t i) {
    switch (array->class_type) {
    case MAT_C_SINGLE:
        return ((const float *)array->data)[i];
    case MAT_C_INT8:
        return ((const int8_t *)array->data)[i];
    case MAT_C_UINT8:
        return ((const uint8_t *)array->data)[i];
    case MAT_C_INT16:
        return ((const int16_t *)array->data)[i];
    case MAT_C_UINT16:
        return ((const uint16_t *)array->data)[i];
    case MAT_C_INT32:
        return ((const int32_t *)array->data)[i];
    case MAT_C_UINT32:
        return ((const uint32_t *)array->data)[i];
    case MAT_C_INT64:
        return (double)((const int64_t *)array->data)[i];
    case MAT_C_UINT64:
        return (double)((const uint64_t *)array->data)[i];
    default:
        return ((const double *)array->data)[i];
    }
}

static Status read_labels(Dataset *dataset, mat_t *mat, matvar_t *y, const char *path) {
    size_t count = dataset->count;
    if (!is_real(y) || y->rank != 2 || y->dims[0] * y->dims[1] != count)
        return fail("%s: has no array y of %zu labels; get SVHN's cropped digits", path, count);
    if (Mat_VarReadDataAll(mat, y) != 0 || !y->data)
        return fail("%s: cannot read y; get the file again", path);
    for (size_t i = 0; i < count; i++) {
        double label = number_at(y, i);
        TRY(samples_set_label(dataset, i, label == DIGIT_ZERO ? 0 : label, path));
    }
    return STATUS_OK;
}

static Status read_variables(Dataset *dataset, const char *path) {
    mat_t *mat = Mat_Open(path, MAT_ACC_RDONLY);
    if (!mat)
        return fail("%s: not a plain MATLAB 5 file; unpack it, or get it again", path);
    matvar_t *x = Mat_VarReadInfo(mat, "X"), *y = Mat_VarReadInfo(mat, "y");
    Status status = read_images(dataset, mat, x, path);
    if (status == STATUS_OK)
        status = read_labels(dataset, mat, y, path);
    Mat_VarFree(x);
    Mat_VarFree(y);
    Mat_Close(mat);
    return status;
}

Status read_svhn(Dataset *dataset, const Source *source, Split split) {
    if (source->packed)
        return fail("%s: SVHN is not read from an archive; unpack it first", source->path);
    TRY(samples_set_shape(dataset, CHANNELS, SIDE, SIDE, source->path));
    File file;
    TRY(source_read(source, split == SPLIT_TRAIN ? "train_32x32.mat" : "test_32x32.mat", &file));
    Status status = check_whole(&file);
    free(file.data);
    if (status == STATUS_OK)
        status = read_variables(dataset, file.path);
    free(file.path);
    return status;
}

// The safetensors format: a length, a JSON header, then the tensors' bytes.
// Files written here carry a checksum in their metadata, which is checked if it is present beside
// our mark. In another tool's file, an entry of that name means something else.
#pragma once

#include "base/file.h"

#include <jansson.h>

enum { TENSOR_MAX_RANK = 4, STORED_NAME_SIZE = 160, SAFETENSORS_MAX_HEADER = 1 << 24 };
#define SAFETENSORS_MAX_BYTES ((size_t)1 << 34)
#define SAFETENSORS_OUR_MARK "setbench_format" // a key of the metadata

typedef enum { TENSOR_F32, TENSOR_F64, TENSOR_F16, TENSOR_BF16 } TensorType;

typedef struct {
    char name[STORED_NAME_SIZE];
    TensorType type;
    int rank;
    size_t shape[TENSOR_MAX_RANK];
    void *values;
} StoredTensor;

// Atomic. `metadata` is an object of strings, and gains the checksum. F64 tensors must come first
// if readers are to find them aligned.
Status safetensors_write(const char *path, json_t *metadata, const StoredTensor *tensors,
                         int count);
Status safetensors_encode(Bytes *bytes, json_t *metadata, const StoredTensor *tensors, int count);

typedef struct {
    const char *path; // for messages
    Bytes bytes;
    json_t *header;
    const unsigned char *data;
    size_t data_size;
} Safetensors;

Status safetensors_read(Safetensors *file, const char *path);
Status safetensors_parse(Safetensors *file, Bytes bytes, const char *path); // takes over `bytes`
void safetensors_free(Safetensors *file);                                   // safe after a failure

const char *safetensors_metadata(const Safetensors *file, const char *key); // NULL if absent

// Fills tensor->values from the tensor of that name, which must have that type and shape.
Status safetensors_get(const Safetensors *file, const StoredTensor *tensor);

// The same from any floating-point type, into `values`.
Status safetensors_get_as_floats(const Safetensors *file, const StoredTensor *tensor,
                                 float *values);

// The name, rank and shape of a tensor that is there.
Status safetensors_describe(const Safetensors *file, const char *name, StoredTensor *tensor);

size_t stored_tensor_size(const StoredTensor *tensor); // its values

// Device memory, and the layout of planes in it. kernels/backend.h describes each operation.
#pragma once

#include "base/error.h"
#include "kernels/sets.h"

// Planes hold a multiple of this many rows, so that each starts on 16 bytes as cuDNN expects, and
// all planes of a batch of sets form one tensor.
enum { ROW_MULTIPLE = 4 };

static inline size_t cuda_plane_rows(int capacity) {
    return ((size_t)capacity + ROW_MULTIPLE - 1) / ROW_MULTIPLE * ROW_MULTIPLE;
}

// The values of one plane that belong to samples.
static inline size_t cuda_values_in_use(const Sets *sets) {
    return (size_t)sets->count * shape_size(sets->shape);
}

size_t cuda_available_memory(void);
void *cuda_allocate(size_t bytes);
void cuda_release(void *memory);
void cuda_zero(void *memory, size_t bytes);
void cuda_copy(void *to, const void *from, size_t bytes);
void cuda_upload(void *to, const void *host, size_t bytes);
void cuda_download(void *host, const void *from, size_t bytes);
Status cuda_upload_ints(int **values, const int *host, size_t count); // into new memory

size_t cuda_plane_size(Shape shape, int capacity);
void cuda_write_plane(Sets *sets, int plane, const real *host);
void cuda_read_plane(real *host, const Sets *sets, int plane);

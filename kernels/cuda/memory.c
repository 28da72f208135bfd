#include "kernels/cuda/memory.h"

#include "kernels/cuda/context.h"

#include <string.h>

// cuBLAS and cuDNN load their kernels into device memory as they first need them.
static const size_t LIBRARY_RESERVE = (size_t)512 << 20;

size_t cuda_available_memory(void) {
    size_t free_bytes = 0, total = 0;
    RUNTIME(cudaMemGetInfo, &free_bytes, &total);
    return free_bytes > LIBRARY_RESERVE ? free_bytes - LIBRARY_RESERVE : 0;
}

void *cuda_allocate(size_t bytes) {
    if (cuda_status() != STATUS_OK)
        return NULL;
    void *memory = NULL;
    cudaError_t result = cudaMalloc(&memory, bytes ? bytes : 1);
    if (result == cudaErrorMemoryAllocation) { // leaves the device usable
        error_set("out of GPU memory: %.1f MiB more are needed; close other programs on the GPU "
                  "or use a smaller --batch-size",
                  (double)bytes / (1 << 20));
        return NULL;
    }
    if (cuda_runtime_ok(result, "cudaMalloc"))
        cuda_zero(memory, bytes);
    if (cuda_status() == STATUS_OK)
        return memory;
    cuda_release(memory);
    return NULL;
}

void cuda_release(void *memory) {
    if (!memory)
        return;
    cuda_runtime_ok(cudaStreamSynchronize(cuda.stream), "cudaStreamSynchronize");
    cuda_runtime_ok(cudaFree(memory), "cudaFree");
}

void cuda_zero(void *memory, size_t bytes) {
    if (bytes > 0)
        RUNTIME(cudaMemsetAsync, memory, 0, bytes, cuda.stream);
}

void cuda_copy(void *to, const void *from, size_t bytes) {
    if (bytes > 0 && to != from)
        RUNTIME(cudaMemcpyAsync, to, from, bytes, cudaMemcpyDeviceToDevice, cuda.stream);
}

// A copy from ordinary memory may wait for the stream, so it goes through a ring of pinned buffers.
// The host then waits only when it is a whole ring ahead of the device.
void cuda_upload(void *to, const void *host, size_t bytes) {
    size_t room = cuda_limits.staging_bytes;
    for (size_t done = 0; done < bytes; done += room) {
        size_t part = bytes - done < room ? bytes - done : room;
        char *buffer = cuda.staging + cuda.next_buffer * room;
        cudaEvent_t copied = cuda.copied[cuda.next_buffer];
        if (!RUNTIME(cudaEventSynchronize, copied))
            return;
        memcpy(buffer, (const char *)host + done, part);
        RUNTIME(cudaMemcpyAsync, (char *)to + done, buffer, part, cudaMemcpyHostToDevice,
                cuda.stream);
        RUNTIME(cudaEventRecord, copied, cuda.stream);
        cuda.next_buffer = (cuda.next_buffer + 1) % STAGING_BUFFERS;
    }
}

// After a failure the host gets NaN, which passes for no result.
void cuda_download(void *host, const void *from, size_t bytes) {
    if (bytes == 0)
        return;
    RUNTIME(cudaMemcpyAsync, host, from, bytes, cudaMemcpyDeviceToHost, cuda.stream);
    if (!RUNTIME(cudaStreamSynchronize, cuda.stream))
        memset(host, 0xff, bytes);
}

size_t cuda_plane_size(Shape shape, int capacity) {
    return cuda_plane_rows(capacity) * shape_size(shape);
}

void cuda_write_plane(Sets *sets, int plane, const real *host) {
    cuda_upload(value_at(sets, plane, 0), host, cuda_values_in_use(sets) * sizeof(real));
}

void cuda_read_plane(real *host, const Sets *sets, int plane) {
    cuda_download(host, value_at(sets, plane, 0), cuda_values_in_use(sets) * sizeof(real));
}

Status cuda_upload_ints(int **values, const int *host, size_t count) {
    *values = cuda_allocate(count * sizeof(int));
    if (!*values)
        return STATUS_FAILED;
    cuda_upload(*values, host, count * sizeof(int));
    return cuda_status();
}

// The open device, and checked calls on it. Everything runs in order on one stream.
#pragma once

#include "kernels/cuda/cuda.h"
#include "kernels/cuda/kernels.h"
#include "kernels/cuda/libraries.h"

#include <cuda_runtime_api.h>

enum { STAGING_BUFFERS = 32 };

typedef struct {
    cudaStream_t stream;
    cublasHandle_t cublas;
    cudnnHandle_t cudnn;
    bool allow_tf32;
    void *workspace; // cuda_limits.workspace_bytes; holds nothing from one operation to the next

    char *staging;                       // [STAGING_BUFFERS][cuda_limits.staging_bytes], pinned
    cudaEvent_t copied[STAGING_BUFFERS]; // the device has read that buffer
    int next_buffer;

    char hardware[512];
    char failure[512]; // the first one, or empty
} CudaContext;

extern CudaContext cuda;

Status cuda_open(const BackendOptions *options);
void cuda_close(void);
Status cuda_finish(void);

// Keeps the failure if it is the first. Returns false.
bool cuda_fail(const char *call, const char *cause);
// The first failure so far, without waiting.
Status cuda_status(void);

bool cuda_runtime_ok(cudaError_t result, const char *call);
bool cuda_cublas_ok(cublasStatus_t result, const char *call);
bool cuda_cudnn_ok(cudnnStatus_t result, const char *call);

// Each makes the call unless an earlier one has failed, and is true if it succeeds.
#define RUNTIME(name, ...)                                                                         \
    cuda_runtime_ok(cuda.failure[0] ? cudaErrorUnknown : name(__VA_ARGS__), #name)
#define CUBLAS(name, ...)                                                                          \
    cuda_cublas_ok(cuda.failure[0] ? CUBLAS_STATUS_INTERNAL_ERROR : nvidia.name(__VA_ARGS__), #name)
#define CUDNN(name, ...)                                                                           \
    cuda_cudnn_ok(cuda.failure[0] ? CUDNN_STATUS_INTERNAL_ERROR : nvidia.name(__VA_ARGS__), #name)

void cuda_launch(const void *kernel, const char *name, void *arguments, size_t threads);

// launch_NAME(threads, arguments) for each kernel of independent threads.
#define DEFINE_LAUNCH(name, Arguments)                                                             \
    static inline void launch_##name(size_t threads, Arguments arguments) {                        \
        cuda_launch((const void *)name##_kernel, #name, &arguments, threads);                      \
    }
FOR_EACH_THREAD_KERNEL(DEFINE_LAUNCH)

// launch_NAME(arguments) for each channel kernel.
#define DEFINE_CHANNEL_LAUNCH(name, Arguments)                                                     \
    static inline void launch_##name(Arguments arguments) {                                        \
        size_t threads = (size_t)arguments.terms.reduction.channels * BLOCK_THREADS;               \
        cuda_launch((const void *)name##_kernel, #name, &arguments, threads);                      \
    }
FOR_EACH_CHANNEL_KERNEL(DEFINE_CHANNEL_LAUNCH)

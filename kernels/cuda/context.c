#include "kernels/cuda/context.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>

CudaContext cuda;
static atomic_bool is_open; // two threads may try at once

CudaLimits cuda_limits = {
    .workspace_bytes = 256 << 20, // the Sums of a layer with the most neurons that we allow
    .staging_bytes = CUDA_STAGING_BYTES,
    // cuDNN takes under 2^31 elements. Some of its kernels have also failed from 2^16 rows on, and
    // on tensors of over 1 GiB, so stay below those too.
    .call_elements = 1 << 28,
    .call_rows = 1 << 15,
    .reduction_threads = CUDA_REDUCTION_THREADS,
};

bool cuda_fail(const char *call, const char *cause) {
    if (!cuda.failure[0])
        snprintf(cuda.failure, sizeof cuda.failure, "%s: %s", call, cause);
    return false;
}

Status cuda_status(void) {
    if (cuda.failure[0])
        return fail("the GPU failed in %s; 'setbench doctor' checks the device, and --backend cpu "
                    "runs without it",
                    cuda.failure);
    return STATUS_OK;
}

// Every checked call comes here, so a caller that has nothing to undo may ignore the result.
bool cuda_runtime_ok(cudaError_t result, const char *call) {
    return result == cudaSuccess || cuda_fail(call, cudaGetErrorString(result));
}

bool cuda_cublas_ok(cublasStatus_t result, const char *call) {
    return result == CUBLAS_STATUS_SUCCESS || cuda_fail(call, nvidia.cublasGetStatusString(result));
}

bool cuda_cudnn_ok(cudnnStatus_t result, const char *call) {
    return result == CUDNN_STATUS_SUCCESS || cuda_fail(call, nvidia.cudnnGetErrorString(result));
}

void cuda_launch(const void *kernel, const char *name, void *arguments, size_t threads) {
    size_t blocks = (threads + BLOCK_THREADS - 1) / BLOCK_THREADS;
    if (blocks > INT_MAX)
        cuda_fail(name, "too many threads");
    if (blocks == 0 || cuda.failure[0])
        return;
    dim3 grid = {(unsigned)blocks, 1, 1}, block = {BLOCK_THREADS, 1, 1};
    void *parameters[] = {arguments, &threads};
    cuda_runtime_ok(cudaLaunchKernel(kernel, grid, block, parameters, 0, cuda.stream), name);
}

Status cuda_finish(void) {
    RUNTIME(cudaStreamSynchronize, cuda.stream);
    return cuda_status();
}

// A toolkit's stub of the driver is for linking on machines without one.
bool cuda_device_is_present(void) {
    int driver = 0, devices = 0;
    if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0)
        return false;
    cudaError_t result = cudaGetDeviceCount(&devices);
    return result == cudaSuccess ? devices > 0
                                 : result != cudaErrorNoDevice && result != cudaErrorStubLibrary;
}

Status cuda_describe_libraries(const char **description) {
    static char text[96];
    TRY(cuda_load_libraries());
    size_t cudnn = nvidia.cudnnGetVersion();
    snprintf(text, sizeof text, "CUDA %d.%d, cuDNN %zu.%zu", CUDART_VERSION / 1000,
             CUDART_VERSION % 1000 / 10, cudnn / 10000, cudnn % 10000 / 100);
    *description = text;
    return STATUS_OK;
}

Status cuda_find_device(void) {
    int driver = 0, devices = 0;
    if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0)
        return fail("no NVIDIA driver is installed; use --backend cpu");
    cudaError_t result = cudaGetDeviceCount(&devices);
    if (result == cudaErrorInsufficientDriver)
        return fail("the NVIDIA driver is for CUDA %d.%d, and this build needs %d; update the "
                    "driver, or rebuild with an older toolkit",
                    driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    if (result != cudaSuccess || devices == 0)
        return fail("no usable GPU (%s); check nvidia-smi and CUDA_VISIBLE_DEVICES, or use "
                    "--backend cpu",
                    cudaGetErrorString(result == cudaSuccess ? cudaErrorNoDevice : result));
    return STATUS_OK;
}

// The runtime would load each kernel at its first launch: inside a step, and too late for
// --backend auto to learn that the build has no code for this device.
static Status load_kernels(const struct cudaDeviceProp *device) {
#define KERNEL_ADDRESS(name, Arguments) (const void *)name##_kernel,
    const void *const kernels[] = {FOR_EACH_KERNEL(KERNEL_ADDRESS)};
    for (size_t k = 0; k < sizeof kernels / sizeof kernels[0]; k++) {
        struct cudaFuncAttributes attributes;
        cudaError_t result = cudaFuncGetAttributes(&attributes, kernels[k]);
        if (result != cudaSuccess)
            return fail("cannot load the kernels on the %s (%s); rebuild with CUDA_ARCHS=%d%d and "
                        "a toolkit that supports it, or use --backend cpu",
                        device->name, cudaGetErrorString(result), device->major, device->minor);
    }
    return STATUS_OK;
}

static Status create_resources(void) {
    RUNTIME(cudaStreamCreateWithFlags, &cuda.stream, cudaStreamNonBlocking);
    CUBLAS(cublasCreate_v2, &cuda.cublas);
    CUBLAS(cublasSetStream_v2, cuda.cublas, cuda.stream);
    CUDNN(cudnnCreate, &cuda.cudnn);
    CUDNN(cudnnSetStream, cuda.cudnn, cuda.stream);
    RUNTIME(cudaMalloc, &cuda.workspace, cuda_limits.workspace_bytes);
    RUNTIME(cudaMallocHost, (void **)&cuda.staging, STAGING_BUFFERS * cuda_limits.staging_bytes);
    for (int b = 0; b < STAGING_BUFFERS; b++)
        RUNTIME(cudaEventCreateWithFlags, &cuda.copied[b], cudaEventDisableTiming);
    return cuda_status();
}

static Status start(const BackendOptions *options) {
    TRY(cuda_find_device());
    struct cudaDeviceProp device = {0};
    RUNTIME(cudaSetDevice, 0);
    RUNTIME(cudaGetDeviceProperties, &device, 0);
    TRY(cuda_status());
    TRY(load_kernels(&device));
    const char *libraries = NULL;
    TRY(cuda_describe_libraries(&libraries));
    TRY(create_resources());

    cuda.allow_tf32 = options->allow_tf32;
    snprintf(cuda.hardware, sizeof cuda.hardware, "%s (sm_%d%d, %s, TF32 %s)", device.name,
             device.major, device.minor, libraries,
             cuda.allow_tf32 ? "allowed in training" : "off");
    return STATUS_OK;
}

Status cuda_open(const BackendOptions *options) {
    if (atomic_exchange(&is_open, true))
        return fail("the cuda back end is open already; close it first");
    Status status = start(options);
    if (status != STATUS_OK)
        cuda_close();
    return status;
}

// Also after a failure, so it goes round the macros that skip calls then.
void cuda_close(void) {
    bool reported = cuda.failure[0];
    if (cuda.stream)
        cuda_runtime_ok(cudaStreamSynchronize(cuda.stream), "cudaStreamSynchronize");
    for (int b = 0; b < STAGING_BUFFERS && cuda.copied[b]; b++)
        cuda_runtime_ok(cudaEventDestroy(cuda.copied[b]), "cudaEventDestroy");
    if (cuda.staging)
        cuda_runtime_ok(cudaFreeHost(cuda.staging), "cudaFreeHost");
    if (cuda.workspace)
        cuda_runtime_ok(cudaFree(cuda.workspace), "cudaFree");
    if (cuda.cudnn)
        cuda_cudnn_ok(nvidia.cudnnDestroy(cuda.cudnn), "cudnnDestroy");
    if (cuda.cublas)
        cuda_cublas_ok(nvidia.cublasDestroy_v2(cuda.cublas), "cublasDestroy");
    if (cuda.stream)
        cuda_runtime_ok(cudaStreamDestroy(cuda.stream), "cudaStreamDestroy");
    if (cuda.failure[0] && !reported)
        warning("while closing, the GPU failed in %s", cuda.failure);
    cuda = (CudaContext){0};
    is_open = false;
}

// The runtime, with one stream. Work is done at once, but counts as unfinished until the host has
// waited for it: a kernel's fault shows only then, and pinned memory must not change before.
#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct CUstream_st {
    bool alive, faulted;
    long issued, finished; // copies from pinned memory
};

struct CUevent_st {
    long issued; // when it was recorded
};

typedef struct Upload {
    struct Upload *next;
    long number;
    const void *source;
    size_t bytes;
    char snapshot[];
} Upload;

static struct CUstream_st the_stream;
static Upload *unfinished;
static struct {
    char *start;
    size_t bytes;
} pinned;

#define REQUIRE(holds, text, error)                                                                \
    if (!rule(holds, text))                                                                        \
    return error
#define MAY_FAIL(error)                                                                            \
    if (call_fails())                                                                              \
    return error
#define ON_STREAM(stream)                                                                          \
    REQUIRE(stream_is_alive(stream), "work is not on the back end's stream",                       \
            cudaErrorInvalidResourceHandle);                                                       \
    MAY_FAIL(cudaErrorUnknown)

bool stream_is_alive(cudaStream_t stream) {
    return stream == &the_stream && the_stream.alive;
}

static cudaError_t finish_until(long number) {
    for (Upload **link = &unfinished; *link;) {
        Upload *upload = *link;
        if (upload->number > number) {
            link = &upload->next;
            continue;
        }
        if (!rule(memcmp(upload->source, upload->snapshot, upload->bytes) == 0,
                  "pinned memory changed before its copy had finished"))
            the_stream.faulted = true;
        *link = upload->next;
        free(upload);
    }
    if (number > the_stream.finished)
        the_stream.finished = number;
    return the_stream.faulted ? cudaErrorIllegalAddress : cudaSuccess;
}

static cudaError_t wait_for_stream(void) {
    stand_in.waits++;
    return finish_until(the_stream.issued);
}

const char *cudaGetErrorString(cudaError_t error) {
    static char text[32];
    snprintf(text, sizeof text, "stand-in error %d", error);
    return text;
}

cudaError_t cudaDriverGetVersion(int *driverVersion) {
    *driverVersion = stand_in.driver_version;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
    if (stand_in.driver_version / 1000 < CUDART_VERSION / 1000)
        return cudaErrorInsufficientDriver;
    *count = stand_in.devices;
    return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaSetDevice(int device) {
    MAY_FAIL(cudaErrorDevicesUnavailable);
    return device < stand_in.devices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device) {
    *prop = (struct cudaDeviceProp){.name = "stand-in", .major = 7, .minor = 5};
    return cudaSetDevice(device);
}

cudaError_t cudaFuncGetAttributes(struct cudaFuncAttributes *attr, const void *func) {
    REQUIRE(is_kernel(func), "not a kernel", cudaErrorInvalidDeviceFunction);
    *attr = (struct cudaFuncAttributes){0};
    return stand_in.kernel_image ? cudaSuccess : cudaErrorNoKernelImageForDevice;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned flags) {
    REQUIRE(flags <= cudaStreamNonBlocking, "unknown stream flags", cudaErrorInvalidValue);
    REQUIRE(!the_stream.alive, "a second stream", cudaErrorNotSupported);
    MAY_FAIL(cudaErrorUnknown);
    the_stream = (struct CUstream_st){.alive = true};
    *pStream = &the_stream;
    stand_in.resources++;
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    REQUIRE(stream_is_alive(stream), "no such stream", cudaErrorInvalidResourceHandle);
    the_stream.alive = false;
    stand_in.resources--;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    ON_STREAM(stream);
    return wait_for_stream();
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    REQUIRE(flags <= (cudaEventBlockingSync | cudaEventDisableTiming), "unknown event flags",
            cudaErrorInvalidValue);
    MAY_FAIL(cudaErrorUnknown);
    *event = calloc(1, sizeof **event);
    stand_in.resources += *event != NULL;
    return *event ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    REQUIRE(event, "no such event", cudaErrorInvalidResourceHandle);
    free(event);
    stand_in.resources--;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    ON_STREAM(stream);
    event->issued = the_stream.issued;
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    MAY_FAIL(cudaErrorUnknown);
    stand_in.event_waits += event->issued > the_stream.finished;
    return finish_until(event->issued);
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total) {
    MAY_FAIL(cudaErrorUnknown);
    *total = stand_in.memory;
    *free = stand_in.memory - device_bytes_in_use();
    return cudaSuccess;
}

static cudaError_t count_allocation(const void *memory) {
    stand_in.allocations++;
    stand_in.resources += memory != NULL;
    return memory ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaMalloc(void **devPtr, size_t size) {
    MAY_FAIL(cudaErrorUnknown);
    *devPtr = device_allocate(size);
    return count_allocation(*devPtr);
}

cudaError_t cudaFree(void *devPtr) {
    REQUIRE(device_free(devPtr), "cudaFree of what cudaMalloc did not give", cudaErrorInvalidValue);
    stand_in.resources--;
    return wait_for_stream();
}

cudaError_t cudaMallocHost(void **ptr, size_t size) {
    REQUIRE(!pinned.start, "a second pinned allocation", cudaErrorNotSupported);
    MAY_FAIL(cudaErrorMemoryAllocation);
    *ptr = pinned.start = malloc(size);
    pinned.bytes = size;
    return count_allocation(*ptr);
}

cudaError_t cudaFreeHost(void *ptr) {
    REQUIRE(ptr == pinned.start, "cudaFreeHost of memory that is not pinned",
            cudaErrorInvalidValue);
    cudaError_t result = wait_for_stream();
    free(pinned.start);
    pinned.start = NULL;
    stand_in.resources--;
    return result;
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream) {
    ON_STREAM(stream);
    REQUIRE(is_device_range(devPtr, count), "a memset outside device memory",
            cudaErrorInvalidValue);
    stand_in.work.copies++;
    if (stand_in.idle_kernels)
        return cudaSuccess;
    device_enter();
    memset(devPtr, value, count);
    device_leave();
    return cudaSuccess;
}

static bool is_pinned(const void *start, size_t bytes) {
    size_t offset = (uintptr_t)start - (uintptr_t)pinned.start;
    return pinned.start && offset < pinned.bytes && bytes <= pinned.bytes - offset;
}

static cudaError_t remember_upload(const void *source, size_t bytes) {
    Upload *upload = malloc(sizeof *upload + bytes);
    if (!upload)
        return cudaErrorMemoryAllocation;
    *upload = (Upload){unfinished, ++the_stream.issued, source, bytes};
    memcpy(upload->snapshot, source, bytes);
    unfinished = upload;
    return cudaSuccess;
}

static bool lies(const void *start, size_t bytes, bool on_device) {
    return on_device ? is_device_range(start, bytes) : start && !is_device_address(start);
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    ON_STREAM(stream);
    bool up = kind == cudaMemcpyHostToDevice, down = kind == cudaMemcpyDeviceToHost;
    REQUIRE(lies(dst, count, !down) && lies(src, count, !up),
            "a copy's pointers do not match its direction", cudaErrorInvalidValue);
    REQUIRE(!ranges_overlap(dst, count, src, count), "a copy overlaps", cudaErrorInvalidValue);
    stand_in.work.copies++;
    stand_in.work.bytes_up += up ? (long)count : 0;
    stand_in.work.bytes_down += down ? (long)count : 0;
    device_enter();
    memcpy(dst, src, count);
    device_leave();
    if (up && is_pinned(src, count))
        return remember_upload(src, count);
    return up || down ? wait_for_stream() : cudaSuccess; // as pageable memory may
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream) {
    ON_STREAM(stream);
    REQUIRE(is_kernel(func), "not a kernel", cudaErrorInvalidDeviceFunction);
    REQUIRE(gridDim.x >= 1 && gridDim.x <= INT_MAX && blockDim.x >= 1 && blockDim.x <= 1024,
            "a launch beyond the limits", cudaErrorInvalidConfiguration);
    REQUIRE(gridDim.y == 1 && gridDim.z == 1 && blockDim.y == 1 && blockDim.z == 1 && !sharedMem,
            "the stand-in runs one dimension, without shared memory", cudaErrorNotSupported);
    stand_in.work.launches++;
    if (stand_in.idle_kernels)
        return cudaSuccess;
    device_enter();
    if (!the_stream.faulted && !run_kernel(func, gridDim.x, blockDim.x, args))
        the_stream.faulted = true;
    device_leave();
    return cudaSuccess;
}

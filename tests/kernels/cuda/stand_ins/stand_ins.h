// Stand-ins for the CUDA runtime, cuBLAS and cuDNN that compute on the CPU, and refuse what
// NVIDIA's documentation forbids. docs/cuda.md lists the rules.
#pragma once

#include <cuda_runtime_api.h>
#include <stdbool.h>
#include <stddef.h>

// What the device has been asked to do.
typedef struct {
    long launches;                   // of our kernels
    long library_calls;              // convolutions and matrix products
    long copies;                     // in any direction, and memsets
    long multiply_adds;              // in the libraries, with those on a convolution's padding
    long bytes_up, bytes_down;       // from the host, and to it
    long bytes_loaded, bytes_stored; // by our kernels, as if there were no cache
} DeviceWork;

typedef struct {
    // The machine, which tests may change.
    int driver_version, devices;
    bool kernel_image;           // the build has code for the device
    const char *missing_library; // dlopen fails on names that contain it
    size_t memory;
    size_t workspace_per_row; // what cuDNN's algorithms ask for; implicit GEMM needs none
    int cudnn_refusal;        // a cudnnStatus_t with which cuDNN answers every convolution; or 0
    unsigned refused_input_algorithms, refused_weights_algorithms; // backward; a bit for each
    float skew;          // cuDNN's results are 1 + skew times too large
    long failing_call;   // the call with this number fails; 0 for none
    bool idle_libraries; // they check and count a call, but compute nothing
    bool idle_kernels;   // likewise, and memsets; new memory is left as it is

    // What has happened.
    long calls;       // that can fail
    long allocations; // of device or pinned memory
    long plans;       // questions about a convolution's workspace
    long waits;       // for the whole stream
    long event_waits; // for a copy that may not have finished
    int resources;    // allocations, streams, events and handles that are alive
    int most_rows;    // in one call of a convolution
    int input_algorithm, weights_algorithm; // of the last backward convolutions
    char violation[256];                    // the first broken rule
    DeviceWork work;
} StandIn;

extern StandIn stand_in;

// A working machine, on which nothing has happened. Resources stay as they are.
void stand_in_reset(void);

// The rest is for the stand-ins themselves.

// Counts a call. True if it is the one to fail.
bool call_fails(void);
// Records and prints the rule unless it `holds`.
bool rule(bool holds, const char *text);

bool stream_is_alive(cudaStream_t stream);

void *device_allocate(size_t bytes); // full of NaN; or NULL
bool device_free(void *memory);
size_t device_bytes_in_use(void);
bool is_device_address(const void *address);
bool is_device_range(const void *start, size_t bytes); // within one allocation
bool ranges_overlap(const void *a, size_t a_bytes, const void *b, size_t b_bytes);
// Only between these two can device memory be touched without a segmentation fault.
void device_enter(void);
void device_leave(void);

// Runs every thread. False if one breaks a rule.
bool run_kernel(const void *kernel, unsigned blocks, unsigned block_threads, void **parameters);
bool is_kernel(const void *kernel);

// What a tensor core keeps of a float.
float round_to_tf32(float x);

// The stand-in for a function of the library, or NULL to use the real one.
void *cublas_stand_in(const char *name);
void *cudnn_stand_in(const char *name);

// For those two. It does not compile cleanly unless the types agree.
#define OFFER(real_function, stand_in_function)                                                    \
    if (strcmp(name, #real_function) == 0)                                                         \
        return (void *)(__typeof__(real_function) *) {                                             \
            stand_in_function                                                                      \
        }

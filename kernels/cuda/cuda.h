// The back end for NVIDIA GPUs. See docs/cuda.md.
#pragma once

#include "kernels/backend.h"

extern const Backend cuda_backend;

// Fails, saying why, without a driver or a device. Loads neither cuBLAS nor cuDNN.
Status cuda_find_device(void);

// False only without a driver or a device: one that fails, or is too old, is present.
bool cuda_device_is_present(void);

Status cuda_describe_libraries(const char **description);

enum { CUDA_STAGING_BYTES = 1 << 20, CUDA_REDUCTION_THREADS = 1 << 18 };

// Sizes that tests lower before `open`, so that small layers are split as large ones are.
typedef struct {
    size_t workspace_bytes; // shared by cuDNN and the reductions
    size_t staging_bytes;   // of one pinned buffer for uploads
    size_t call_elements;   // in a tensor that goes to cuDNN or cuBLAS
    int call_rows;          // likewise
    int reduction_threads;  // enough to fill a device; at least 16
} CudaLimits;

extern CudaLimits cuda_limits;

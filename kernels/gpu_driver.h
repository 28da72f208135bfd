// What NVIDIA's driver says, in any build. It is loaded only for this question.
#pragma once

typedef struct {
    int version;    // 1000 * major + 10 * minor of the CUDA that it supports; 0 without a driver
    int devices;    // that this process may use
    char name[128]; // of the first
} GpuDriver;

GpuDriver gpu_driver_find(void);

// The file from which this process has loaded a library such as "libcudnn.so"; or NULL.
const char *gpu_library_path(const char *name);

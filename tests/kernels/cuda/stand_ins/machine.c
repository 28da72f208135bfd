// The stand-ins' state, and their way into the back end: its calls of dlopen and dlsym come here.
#include "kernels/cuda/cuda.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

StandIn stand_in;

__attribute__((constructor)) void stand_in_reset(void) {
    stand_in = (StandIn){.driver_version = CUDART_VERSION,
                         .devices = 1,
                         .kernel_image = true,
                         .memory = (size_t)2 << 30,
                         .workspace_per_row = 64,
                         .resources = stand_in.resources};
    // Tests of the whole program set up the machine through this.
    const char *fault = getenv("STAND_IN");
    fault = fault ? fault : "";
    stand_in.driver_version -= strcmp(fault, "old-driver") == 0 ? 1000 : 0;
    stand_in.devices = strcmp(fault, "no-device") != 0;
    stand_in.kernel_image = strcmp(fault, "no-kernels") != 0;
    stand_in.missing_library = strcmp(fault, "no-cudnn") == 0 ? "cudnn" : NULL;
    stand_in.skew = strcmp(fault, "wrong-sums") == 0 ? 0.2F : 0;
    // Each launch changes the protection of every page in use, so keep them few.
    cuda_limits.workspace_bytes = 256 << 10;
    cuda_limits.reduction_threads = 8192;
    cuda_limits.staging_bytes = 4096;
}

// For the whole program, which has no other way to tell.
__attribute__((destructor)) static void report_work(void) {
    DeviceWork work = stand_in.work;
    if (getenv("STAND_IN_REPORT"))
        fprintf(stderr,
                "stand-ins: %ld launches, %ld library calls, %ld multiply-adds, %ld waits, "
                "%ld allocations, %ld bytes to the device, %ld to the host, %ld in kernels\n",
                work.launches, work.library_calls, work.multiply_adds, stand_in.waits,
                stand_in.allocations, work.bytes_up, work.bytes_down,
                work.bytes_loaded + work.bytes_stored);
}

bool call_fails(void) {
    return ++stand_in.calls == stand_in.failing_call;
}

bool rule(bool holds, const char *text) {
    if (!holds && !stand_in.violation[0]) {
        snprintf(stand_in.violation, sizeof stand_in.violation, "%s", text);
        fprintf(stderr, "# broken rule: %s\n", text);
    }
    return holds;
}

float round_to_tf32(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits &= ~(uint32_t)0x1fff;
    memcpy(&x, &bits, sizeof bits);
    return x;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap gives the names
void *__real_dlopen(const char *file, int mode);
void *__real_dlsym(void *library, const char *name);

void *__wrap_dlopen(const char *file, int mode) {
    bool missing = stand_in.missing_library && strstr(file, stand_in.missing_library);
    return __real_dlopen(missing ? "/nonexistent/library.so" : file, mode);
}

// The real library must have the function too.
void *__wrap_dlsym(void *library, const char *name) {
    void *real_function = __real_dlsym(library, name);
    void *replacement = cublas_stand_in(name) ? cublas_stand_in(name) : cudnn_stand_in(name);
    return real_function && replacement ? replacement : real_function;
}
// NOLINTEND(bugprone-reserved-identifier)

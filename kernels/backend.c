#include "kernels/backend.h"

#include "kernels/cpu/cpu.h"
#include "kernels/gpu_driver.h"
#include "kernels/reference/reference.h"

#include <string.h>

#ifdef SETBENCH_CUDA
#include "kernels/cuda/cuda.h"
#endif

static Status open_chosen(const Backend **backend, const Backend *chosen,
                          const BackendOptions *options) {
    TRY(chosen->open(options));
    *backend = chosen;
    return STATUS_OK;
}

#ifdef SETBENCH_CUDA

bool backend_has_cuda(void) {
    return true;
}

bool backend_gpu_is_present(void) {
    return cuda_device_is_present();
}

Status backend_load_cuda_libraries(const char **description) {
    return cuda_describe_libraries(description);
}

static Status open_cuda(const Backend **backend, const BackendOptions *options) {
    return open_chosen(backend, &cuda_backend, options);
}

#else

static Status lacks_cuda(void) {
    return fail("this setbench was built without CUDA; make the CUDA toolkit and cuDNN available "
                "and run `make CUDA=1`, or use --backend cpu");
}

bool backend_has_cuda(void) {
    return false;
}

bool backend_gpu_is_present(void) {
    return gpu_driver_find().devices > 0;
}

Status backend_load_cuda_libraries(const char **description) {
    (void)description;
    return lacks_cuda();
}

static Status open_cuda(const Backend **backend, const BackendOptions *options) {
    (void)backend, (void)options;
    return lacks_cuda();
}

#endif

// A GPU that is there but cannot be used would otherwise cost its owner days in silence.
static bool open_cuda_if_present(const Backend **backend, const BackendOptions *options) {
    if (!backend_gpu_is_present())
        return false;
    if (open_cuda(backend, options) == STATUS_OK)
        return true;
    warning("not using the GPU: %s", error_message());
    return false;
}

static Status open_isa(const Backend **backend, Isa isa, const BackendOptions *options) {
    if (!isa_supported(isa))
        return fail("this processor cannot run the %s kernels; use --backend cpu", isa_names[isa]);
    return open_chosen(backend, cpu_backend(isa), options);
}

Status backend_open(const Backend **backend, const char *name, const BackendOptions *options) {
    bool automatic = strcmp(name, "auto") == 0;
    if (automatic && open_cuda_if_present(backend, options))
        return STATUS_OK;
    if (automatic || strcmp(name, "cpu") == 0)
        return open_isa(backend, isa_best(), options);
    if (strcmp(name, "cuda") == 0)
        return open_cuda(backend, options);
    if (strcmp(name, "reference") == 0)
        return open_chosen(backend, &reference_backend, options);
    for (Isa isa = 0; isa < ISA_COUNT; isa++)
        if (strncmp(name, "cpu-", 4) == 0 && strcmp(name + 4, isa_names[isa]) == 0)
            return open_isa(backend, isa, options);
    return fail_usage("no back end is called \"%s\"; use auto, cpu, cuda or reference", name);
}

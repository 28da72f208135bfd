// `setbench doctor`: what this machine offers, and what to do about each lack.
#include "base/process.h"
#include "base/version.h"
#include "bench/cli/command.h"
#include "bench/doctor/agreement.h"
#include "commit.h"
#include "data/catalog.h"
#include "harness/options/machine.h"
#include "kernels/cpu/isa.h"
#include "kernels/gpu_driver.h"
#include "kernels/host.h"

#include <stdarg.h>
#include <string.h>

PRINTF_LIKE(2) static void show(const char *subject, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("%-14s ", subject);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static void show_presence(const char *subject, bool present, const char *finding,
                          const char *remedy) {
    show(subject, present ? "%s" : "none: %s", present ? finding : remedy);
}

static void show_host(const Config *config) {
    show("setbench", SETBENCH_VERSION " " SETBENCH_COMMIT ", built %s CUDA",
         backend_has_cuda() ? "with" : "without");
    show("processor", "%s, %s kernels, %d threads, %.1f GiB free", host_processor(),
         isa_names[isa_best()], machine_set_threads(config),
         (double)host_available_memory() / (1 << 30));
}

static void show_driver(GpuDriver driver) {
    if (driver.version)
        show("driver", "for CUDA %d.%d", driver.version / 1000, driver.version % 1000 / 10);
    else
        show("driver", "none: as expected on a login node; a GPU needs NVIDIA's");
    if (driver.devices)
        show("GPU", "%s (%d in all)", driver.name, driver.devices);
    else
        show("GPU",
             "none: on a cluster, try 'srun --gres=gpu:1 setbench doctor'; else see nvidia-smi and "
             "$CUDA_VISIBLE_DEVICES");
}

static void show_library_path(const char *subject, const char *file) {
    const char *path = gpu_library_path(file);
    if (path)
        show(subject, "%s", path);
}

static void show_libraries(void) {
    const char *libraries = NULL;
    bool loaded = backend_load_cuda_libraries(&libraries) == STATUS_OK;
    show_presence("libraries", loaded, libraries, error_message());
    show_library_path("cuBLAS", "libcublas.so");
    show_library_path("cuDNN", "libcudnn.so");
}

static void show_data(const Config *config) {
    for (int i = 0; catalog_at(i); i++) {
        bool found = dataset_available(catalog_at(i)->name, config_data_root(config));
        show_presence(catalog_at(i)->name, found, "found", error_message());
    }
}

// Without a GPU there is nothing to compare, unless a back end is named.
static Status check_device(const Config *config) {
    bool automatic = strcmp(config->backend, "auto") == 0;
    if (automatic && !backend_gpu_is_present())
        return STATUS_OK;
    Config device = *config;
    const Backend *backend = NULL;
    if (automatic)
        TRY(config_set(&device, "backend", "cuda"));
    TRY(machine_open(&backend, &device));
    printf("\n%s against the CPU:\n", backend->hardware());
    Status status = agreement_check(stdout, backend);
    backend->close();
    if (status == STATUS_OK)
        puts("They agree.");
    return status;
}

static Status run(const Invocation *invocation) {
    const Config *config = &invocation->config;
    show_host(config);
    show_driver(gpu_driver_find());
    show_libraries();
    show_presence(
        "gnuplot", program_is_installed("gnuplot"), "found",
        "reports come without plots, but with their scripts (Debian: gnuplot-nox; conda: gnuplot)");
    show_presence("Slurm", program_is_installed("sbatch"), "found",
                  "--slurm needs sbatch ('module load slurm', perhaps); --jobs N does without");
    show_data(config);
    fflush(stdout);
    return check_device(config);
}

const Command doctor_command = {
    .name = "doctor",
    .usage = "[--data DIR] [--backend NAME]",
    .summary = "say what this machine offers, and check its GPU against the CPU",
    .details =
        "Lists processor, driver, GPU, libraries, gnuplot, Slurm and data, with a remedy for "
        "each lack. On a GPU, or with --backend, it compares a few steps of each method and "
        "some margins with the CPU's. It exits with 1 only if a GPU is there or is asked "
        "for, and cannot be used or disagrees.",
    .groups = GROUP_MACHINE,
    .run = run};

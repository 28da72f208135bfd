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

#include <string.h>

static void start_line(const char *subject) {
    printf("%-14s ", subject);
}

static void show_host(const Config *config) {
    start_line("setbench");
    printf(SETBENCH_VERSION " " SETBENCH_COMMIT ", built %s CUDA\n",
           backend_has_cuda() ? "with" : "without");
    start_line("processor");
    printf("%s, %s kernels, %d threads, %.1f GiB free\n", host_processor(), isa_names[isa_best()],
           machine_set_threads(config), (double)host_available_memory() / (1 << 30));
}

static void show_driver(GpuDriver driver) {
    start_line("driver");
    if (driver.version)
        printf("for CUDA %d.%d\n", driver.version / 1000, driver.version % 1000 / 10);
    else
        puts("none: as expected on a login node; a GPU needs NVIDIA's");
    start_line("GPU");
    if (driver.devices)
        printf("%s (%d in all)\n", driver.name, driver.devices);
    else
        puts("none: on a cluster, try 'srun --gres=gpu:1 setbench doctor'; else see nvidia-smi and "
             "$CUDA_VISIBLE_DEVICES");
}

static void show_library_path(const char *subject, const char *file) {
    const char *path = gpu_library_path(file);
    if (!path)
        return;
    start_line(subject);
    puts(path);
}

static void show_libraries(void) {
    start_line("libraries");
    const char *libraries = NULL;
    if (backend_load_cuda_libraries(&libraries) == STATUS_OK)
        puts(libraries);
    else
        printf("none: %s\n", error_message());
    show_library_path("cuBLAS", "libcublas.so");
    show_library_path("cuDNN", "libcudnn.so");
}

static void show_program(const char *subject, const char *program, const char *remedy) {
    start_line(subject);
    if (program_is_installed(program))
        puts("found");
    else
        printf("none: %s\n", remedy);
}

static void show_data(const Config *config) {
    for (int i = 0; catalog_at(i); i++) {
        start_line(catalog_at(i)->name);
        if (dataset_available(catalog_at(i)->name, config_data_root(config)))
            puts("found");
        else
            printf("none: %s\n", error_message());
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
    show_program(
        "gnuplot", "gnuplot",
        "reports come without plots, but with their scripts (Debian: gnuplot-nox; conda: gnuplot)");
    show_program("Slurm", "sbatch",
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

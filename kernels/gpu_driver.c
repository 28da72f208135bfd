#include "kernels/gpu_driver.h"

#include <dlfcn.h>
#include <link.h>
#include <stddef.h>
#include <string.h>

// The driver's functions return 0 on success. It stays loaded: it may have started threads.
GpuDriver gpu_driver_find(void) {
    GpuDriver driver = {0};
    void *library = dlopen("libcuda.so.1", RTLD_LAZY);
    if (!library)
        return driver;
    int (*get_version)(int *) = (int (*)(int *))dlsym(library, "cuDriverGetVersion");
    int (*start)(unsigned) = (int (*)(unsigned))dlsym(library, "cuInit");
    int (*count)(int *) = (int (*)(int *))dlsym(library, "cuDeviceGetCount");
    int (*get_name)(char *, int, int) =
        (int (*)(char *, int, int))dlsym(library, "cuDeviceGetName");
    if (!get_version || get_version(&driver.version) != 0)
        return (GpuDriver){0};
    if (!start || !count || start(0) != 0 || count(&driver.devices) != 0)
        driver.devices = 0;
    if (driver.devices > 0 && (!get_name || get_name(driver.name, sizeof driver.name - 1, 0) != 0))
        *driver.name = 0;
    return driver;
}

typedef struct {
    const char *name, *path;
} LibrarySearch;

static int visit_library(struct dl_phdr_info *library, size_t size, void *context) {
    (void)size;
    LibrarySearch *search = context;
    if (strncmp(basename(library->dlpi_name), search->name, strlen(search->name)) == 0)
        search->path = library->dlpi_name;
    return search->path != NULL;
}

const char *gpu_library_path(const char *name) {
    LibrarySearch search = {name, NULL};
    dl_iterate_phdr(visit_library, &search);
    return search.path;
}

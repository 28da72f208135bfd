#include "kernels/cuda/libraries.h"

#include "base/text.h"

#include <dlfcn.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>

NvidiaLibraries nvidia;

// pip unpacks each of NVIDIA's wheels to PACKAGES/nvidia/NAME/lib.
static void *open_under_packages(const char *packages, const char *file) {
    char pattern[PATH_MAX];
    glob_t found;
    if (snprintf(pattern, sizeof pattern, "%s/nvidia/*/lib/%s", packages, file) >= PATH_MAX ||
        glob(pattern, GLOB_NOESCAPE, NULL, &found) != 0)
        return NULL;
    void *library = dlopen(found.gl_pathv[0], RTLD_LAZY);
    globfree(&found);
    return library;
}

// Where PyTorch is installed, these are often a machine's only copies. Python imports nothing here,
// and the working folder, which it lists as an empty line, is left out.
static void *open_from_wheels(const char *file) {
    FILE *python =
        popen("python3 -c 'import sys; print(*sys.path, sep=\"\\n\")' 2>/dev/null", "re");
    if (!python)
        return NULL;
    void *library = NULL;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, python)) {
        const char *packages = text_trim(line);
        if (!library && packages[0] == '/')
            library = open_under_packages(packages, file);
    }
    pclose(python);
    return library;
}

// The loader's own search comes first, then the folder that the build found the library in.
static Status open_library(void **library, const char *name, int version, const char *folder) {
    char file[64], path[PATH_MAX], cause[256];
    snprintf(file, sizeof file, "lib%s.so.%d", name, version);
    snprintf(path, sizeof path, "%s/%s", folder, file);
    *library = dlopen(file, RTLD_LAZY);
    if (*library)
        return STATUS_OK;
    snprintf(cause, sizeof cause, "%s", dlerror());
    *library = dlopen(path, RTLD_LAZY);
    if (!*library)
        *library = open_from_wheels(file);
    if (!*library)
        return fail("cannot load %s (%s); add its folder to LD_LIBRARY_PATH, or put a python3 on "
                    "the PATH that has PyTorch for CUDA %d",
                    file, cause, CUBLAS_VER_MAJOR);
    return STATUS_OK;
}

#define LOAD(name)                                                                                 \
    nvidia.name = (__typeof__(nvidia.name))dlsym(library, #name);                                  \
    if (!nvidia.name)                                                                              \
        return fail("the installed library lacks %s; rebuild setbench against it", #name);

Status cuda_load_libraries(void) {
    void *library;
    TRY(open_library(&library, "cublas", CUBLAS_VER_MAJOR, CUBLAS_FOLDER));
    FOR_EACH_CUBLAS_FUNCTION(LOAD)
    TRY(open_library(&library, "cudnn", CUDNN_MAJOR, CUDNN_FOLDER));
    FOR_EACH_CUDNN_FUNCTION(LOAD)
    return STATUS_OK;
}

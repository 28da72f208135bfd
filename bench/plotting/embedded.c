#include "bench/plotting/embedded.h"

#include <stdio.h>
#include <string.h>

const char *embedded_text(const char *folder, const char *name, const char *extension) {
    char path[256];
    if (snprintf(path, sizeof path, "%s/%s.%s", folder, name, extension) >= (int)sizeof path)
        return NULL;
    for (const EmbeddedFile *file = embedded_files; file->path; file++)
        if (strcmp(file->path, path) == 0)
            return file->text;
    return NULL;
}

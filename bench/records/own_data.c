#include "bench/records/own_data.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

// Tries PLACE/a/b/c, PLACE/b/c and PLACE/c for a/b/c. NULL if there is none of them.
static const char *find_end(Pool *pool, const char *place, const char *path) {
    for (path += strspn(path, "/"); *path; path += strspn(path, "/")) {
        const char *candidate = pool_text(pool, "%s/%s", place, path);
        if (access(candidate, F_OK) == 0)
            return candidate;
        path += strcspn(path, "/");
    }
    return NULL;
}

void own_data_find(Config *config, Pool *pool, const char *path, const char *folder) {
    const char *root = *config->data ? config->data : getenv("SETBENCH_DATA");
    const char *found = *config->data ? find_end(pool, root, path) : NULL;
    if (!found && access(path, F_OK) == 0)
        found = path;
    char place[PATH_MAX];
    for (char *end = realpath(folder, place); !found && end && *place; *end = 0) {
        found = find_end(pool, place, path);
        end = strrchr(place, '/');
    }
    if (!found && root)
        found = find_end(pool, root, path);
    snprintf(config->dataset, sizeof config->dataset, "%s", found ? found : path);
}

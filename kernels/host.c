#include "kernels/host.h"

#include "base/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

enum { LINE_SIZE = 1024 };

void host_close(void) {}

Status host_finish(void) {
    return STATUS_OK;
}

// The rest of the file's first line that starts with `prefix`, less leading blanks and colons.
static bool read_field(char value[LINE_SIZE], const char *path, const char *prefix) {
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char line[LINE_SIZE];
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, prefix, strlen(prefix)) == 0;
    fclose(file);
    if (found) {
        const char *rest = line + strlen(prefix);
        rest += strspn(rest, " \t:");
        snprintf(value, LINE_SIZE, "%.*s", (int)strcspn(rest, "\n"), rest);
    }
    return found;
}

// On ARM, Linux gives no name, only the numbers of the maker and of the core's design.
const char *host_processor_in(const char *cpuinfo) {
    static _Thread_local char name[LINE_SIZE];
    char maker[LINE_SIZE], part[LINE_SIZE];
    if (read_field(name, cpuinfo, "model name"))
        return name;
    if (!read_field(maker, cpuinfo, "CPU implementer") || !read_field(part, cpuinfo, "CPU part"))
        return "unknown processor";
    snprintf(name, sizeof name, "ARM implementer %.16s part %.16s", maker, part);
    return name;
}

const char *host_processor(void) {
    return host_processor_in("/proc/cpuinfo");
}

// `limit`, or the number of `unit`s in the field if that is less.
static size_t limit_by(size_t limit, const char *path, const char *prefix, size_t unit) {
    char value[LINE_SIZE], *end = NULL;
    if (!read_field(value, path, prefix))
        return limit;
    size_t amount = strtoull(value, &end, 10);
    return end != value && amount < limit / unit ? amount * unit : limit;
}

// The path of this process's group, in the hierarchy whose list of controllers has `controller`.
// Version 2 has one hierarchy, with an empty list.
static bool find_group(char group[LINE_SIZE], const char *root, const char *controller) {
    char path[LINE_SIZE], line[LINE_SIZE], wanted[32];
    snprintf(path, sizeof path, "%s/proc/self/cgroup", root);
    snprintf(wanted, sizeof wanted, ",%s,", controller);
    FILE *file = fopen(path, "re");
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file)) {
        char *list = strchr(line, ':'), *end = list ? strchr(list + 1, ':') : NULL;
        if (!end)
            continue;
        snprintf(group, LINE_SIZE, "%.*s", (int)strcspn(end + 1, "\n"), end + 1);
        *list = *end = ',';
        end[1] = 0;
        found = strstr(list, wanted);
    }
    if (file)
        fclose(file);
    return found;
}

// Slurm and containers set the limit on the process's control group or on one above it.
size_t host_group_memory_limit(const char *root) {
    static const struct {
        const char *controller, *folder, *file;
    } versions[] = {{"memory", "/memory", "memory.limit_in_bytes"}, {"", "", "memory.max"}};
    size_t limit = SIZE_MAX;
    for (int v = 0; v < COUNT_OF(versions); v++) {
        char group[LINE_SIZE], path[3 * LINE_SIZE];
        for (bool more = find_group(group, root, versions[v].controller); more;) {
            snprintf(path, sizeof path, "%s/sys/fs/cgroup%s%s/%s", root, versions[v].folder, group,
                     versions[v].file);
            limit = limit_by(limit, path, "", 1);
            char *slash = strrchr(group, '/');
            more = slash != NULL;
            if (slash)
                *slash = 0;
        }
    }
    return limit;
}

size_t host_available_memory(void) {
    size_t limit = limit_by(SIZE_MAX, "/proc/meminfo", "MemAvailable", 1024);
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur < limit)
        limit = address_space.rlim_cur;
    size_t of_group = host_group_memory_limit("");
    return of_group < limit ? of_group : limit;
}

void *host_allocate(size_t bytes) {
    return allocate(bytes, 1);
}

void host_zero(void *memory, size_t bytes) {
    memset(memory, 0, bytes);
}

void host_copy(void *to, const void *from, size_t bytes) {
    if (bytes)
        memcpy(to, from, bytes);
}

void host_map_list(const ListJob *job, size_t count) {
    for (size_t i = 0; i < count; i++)
        do_list_job(job, i);
}

#include "kernels/cpu/free_cores.h"

#include "base/clock.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

double core_busy_seconds(const char *path, const cpu_set_t *cores, bool with_nice_programs) {
    FILE *file = fopen(path, "re");
    if (!file)
        return -1;
    char line[512];
    double ticks = 0;
    while (fgets(line, sizeof line, file) && strncmp(line, "cpu", 3) == 0) {
        char *rest = line + 3; // "cpu7 user nice system idle ..."; the line of all has no number
        long core = isdigit((unsigned char)*rest) ? strtol(rest, &rest, 10) : CPU_SETSIZE;
        if (core >= CPU_SETSIZE || !CPU_ISSET(core, cores))
            continue;
        double user = strtod(rest, &rest), nice = strtod(rest, &rest), system = strtod(rest, &rest);
        ticks += user + system + (with_nice_programs ? nice : 0);
    }
    fclose(file);
    return ticks / (double)sysconf(_SC_CLK_TCK);
}

bool core_usage_now(CoreUsage *usage) {
    cpu_set_t cores;
    struct timespec own;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0 ||
        clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &own) != 0)
        return false;
    bool we_are_nice = getpriority(PRIO_PROCESS, 0) > 0; // else nice programs make way for us
    *usage = (CoreUsage){.wall = clock_seconds(),
                         .busy = core_busy_seconds("/proc/stat", &cores, we_are_nice),
                         .own = (double)own.tv_sec + 1e-9 * (double)own.tv_nsec,
                         .cores = CPU_COUNT(&cores)};
    return usage->busy >= 0;
}

// A program that shares a core with one of our threads gets about half of it, so a core counts as
// taken from a little below that.
int free_cores_between(CoreUsage before, CoreUsage after) {
    const double tolerated_share = 0.35;
    double of_others = (after.busy - before.busy) - (after.own - before.own);
    double taken = ceil(of_others / (after.wall - before.wall) - tolerated_share);
    return (int)fmax(1, after.cores - fmax(0, taken));
}

// How many of this process's cores other programs leave free, by Linux's /proc/stat.
#pragma once

#include <sched.h>
#include <stdbool.h>

// Running totals, in seconds.
typedef struct {
    double wall;
    double busy; // of all programs on our cores, this one included
    double own;
    int cores;
} CoreUsage;

bool core_usage_now(CoreUsage *usage); // false where the system does not tell

// The time that `cores` spent on programs, from a file like /proc/stat; or -1.
double core_busy_seconds(const char *path, const cpu_set_t *cores, bool with_nice_programs);

// At least 1.
int free_cores_between(CoreUsage before, CoreUsage after);

// Child processes, started without a shell.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    const char *const *arguments; // the program, which is looked up in $PATH; ends with NULL
    const char *folder;           // to start in; NULL for ours
    const char *output, *errors;  // files that replace the two streams; NULL for ours
    const char *variable, *value; // one more environment variable, or NULL
} Process;

enum { PROCESS_KILLED = 128 }; // an exit code above this is 128 + the signal, as in a shell

// Fails if the program cannot be started. The child gets SIGTERM should this process die.
Status process_start(pid_t *id, const Process *process);

// Waits for the child `*id`, or for any if that is -1. Leaves its id there.
Status process_wait(pid_t *id, int *exit_code);

Status process_run(int *exit_code, const Process *process); // both

bool program_is_installed(const char *name); // on $PATH

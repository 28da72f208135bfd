#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static bool redirect(int stream, const char *path) {
    if (!path)
        return true;
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    return file >= 0 && dup2(file, stream) >= 0;
}

// Returns only on failure, with errno set.
static void become(const Process *process) {
    if (prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && redirect(STDOUT_FILENO, process->output) &&
        redirect(STDERR_FILENO, process->errors) &&
        (!process->folder || chdir(process->folder) == 0) &&
        (!process->variable || setenv(process->variable, process->value, 1) == 0))
        execvp(process->arguments[0], (char *const *)process->arguments);
}

Status process_start(pid_t *id, const Process *process) {
    // The pipe closes at exec, so all that can come through it is the reason for not getting there.
    int report[2];
    if (pipe2(report, O_CLOEXEC) != 0)
        return fail("cannot start %s: %s", process->arguments[0], strerror(errno));
    fflush(stdout);
    *id = fork();
    int cause = errno;
    if (*id == 0) {
        become(process);
        cause = errno;
        _exit(write(report[1], &cause, sizeof cause) < 0 ? 126 : 127);
    }
    close(report[1]);
    bool started = *id > 0 && read(report[0], &cause, sizeof cause) <= 0;
    close(report[0]);
    if (started)
        return STATUS_OK;
    if (*id > 0)
        waitpid(*id, NULL, 0);
    return fail("cannot start %s: %s", process->arguments[0], strerror(cause));
}

Status process_wait(pid_t *id, int *exit_code) {
    int state = 0;
    pid_t ended;
    do
        ended = waitpid(*id, &state, 0);
    while (ended < 0 && errno == EINTR);
    if (ended < 0)
        return fail("cannot wait for a child process: %s", strerror(errno));
    *id = ended;
    *exit_code = WIFSIGNALED(state) ? PROCESS_KILLED + WTERMSIG(state) : WEXITSTATUS(state);
    return STATUS_OK;
}

Status process_run(int *exit_code, const Process *process) {
    pid_t id;
    TRY(process_start(&id, process));
    return process_wait(&id, exit_code);
}

bool program_is_installed(const char *name) {
    const char *search_path = getenv("PATH");
    for (const char *folders = search_path ? search_path : "/bin:/usr/bin";; folders++) {
        char path[PATH_MAX];
        int length = (int)strcspn(folders, ":");
        snprintf(path, sizeof path, "%.*s%s%s", length, folders, length ? "/" : "", name);
        if (access(path, X_OK) == 0)
            return true;
        folders += length;
        if (!*folders)
            return false;
    }
}

#include "bench/experiments/task.h"

#include "base/file.h"
#include "base/process.h"
#include "base/stop.h"
#include "base/text.h"
#include "bench/cli/command.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

RunPath step_path(const char *folder, const char *step, const char *kind) {
    char name[60];
    snprintf(name, sizeof name, "%s%s%s", strcmp(step, STEP_TRAIN) == 0 ? "" : "eval-", step, kind);
    return run_path(folder, name);
}

const char *last_line_of(Pool *pool, const char *path) {
    char tail[2048] = "";
    FILE *stream = fopen(path, "re");
    if (!stream)
        return "";
    (void)fseek(stream, 1 - (long)sizeof tail, SEEK_END); // a shorter file is read from its start
    tail[fread(tail, 1, sizeof tail - 1, stream)] = 0;
    fclose(stream);
    const char *text = text_trim(tail), *newline = strrchr(text, '\n');
    return pool_text(pool, "%s", newline ? newline + 1 : text);
}

// Looked up once: the name changes when a build replaces the file.
Status own_program(const char **path) {
    static char program[PATH_MAX];
    *path = program;
    if (!*program && readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        return fail("/proc/self/exe: %s; experiments need /proc mounted", strerror(errno));
    return STATUS_OK;
}

// That a handler runs is what cuts the sleep short.
static void note_child(int number) {
    (void)number;
}

Status wait_briefly(pid_t *id, int *exit_code) {
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = note_child, .sa_flags = SA_RESTART}, NULL);
    siginfo_t ended = {0};
    if (waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) != 0)
        return fail("cannot wait for a child process: %s", strerror(errno));
    *id = ended.si_pid;
    if (*id)
        return process_wait(id, exit_code);
    nanosleep(&(struct timespec){.tv_nsec = 250000000}, NULL);
    return STATUS_OK;
}

static Status run_child(int *exit_code, const Process *process) {
    pid_t child = 0, ended = 0;
    TRY(process_start(&child, process));
    for (bool told = false; ended != child;) {
        if (stop_requested() && !told)
            told = kill(child, SIGTERM) == 0;
        TRY(wait_briefly(&ended, exit_code));
    }
    return STATUS_OK;
}

static Status explain_exit(int code, const char *log) {
    if (code > PROCESS_KILLED)
        return fail("ended by signal %d (%s)%s; see %s", code - PROCESS_KILLED,
                    strsignal(code - PROCESS_KILLED),
                    code == PROCESS_KILLED + SIGKILL ? ", perhaps for lack of memory" : "", log);
    static const char prefix[] = "setbench: ";
    Pool pool = {0};
    const char *line = last_line_of(&pool, log);
    if (strncmp(line, prefix, strlen(prefix)) == 0)
        error_set("%s", line + strlen(prefix));
    else
        error_set("exit status %d; see %s", code, log);
    pool_free(&pool);
    return STATUS_FAILED;
}

// An interrupted step has not failed: it is still to do.
static Status run_step(const char *folder, const char *step, const char *const *arguments,
                       const char *output) {
    RunPath log = step_path(folder, step, STEP_LOG),
            failure = step_path(folder, step, STEP_FAILURE);
    int code = 0;
    if (stop_requested())
        return fail("interrupted");
    unlink(failure.text);
    Status status = run_child(&code, &(Process){arguments, .output = output, .errors = log.text});
    if (status == STATUS_OK && code == 0)
        return STATUS_OK;
    if (stop_requested())
        return fail("interrupted");
    if (status == STATUS_OK)
        status = explain_exit(code, log.text);
    TRY(file_write(failure.text, error_message(), strlen(error_message())));
    return status;
}

static Status train(const char *program, const char *folder) {
    RunPath options = step_path(folder, STEP_TRAIN, STEP_OPTIONS);
    const char *arguments[] = {program, "train", "--config", options.text, "--out", folder, NULL};
    return run_step(folder, STEP_TRAIN, arguments, "/dev/null");
}

static Status evaluate(const char *program, const char *folder, const char *step) {
    RunPath options = step_path(folder, step, STEP_OPTIONS);
    RunPath samples = step_path(folder, step, STEP_SAMPLES);
    RunPath result = step_path(folder, step, STEP_RESULT);
    if (is_file(result.text))
        return STATUS_OK;
    char kind[32];
    snprintf(kind, sizeof kind, ".%ld.part", (long)getpid());
    RunPath part = step_path(folder, step, kind);
    const char *arguments[] = {program,      "eval", "--config", options.text, "--per-sample",
                               samples.text, "--",   folder,     NULL};
    Status status = run_step(folder, step, arguments, part.text);
    Bytes printed = {0};
    if (status == STATUS_OK)
        status = file_read(&printed, part.text, INI_FILE_MAX_BYTES);
    if (status == STATUS_OK) // not a rename: this also reaches the disk before it counts as done
        status = file_write(result.text, printed.data, printed.size);
    free(printed.data);
    unlink(part.text);
    return status;
}

static Status run_task(const Invocation *invocation) {
    const char *program = NULL, *folder = invocation->operands[0];
    TRY(own_program(&program));
    if (strlen(folder) >= OPTION_TEXT_SIZE || !is_folder(folder))
        return fail_usage("%s: no such run folder; 'setbench run' and 'sweep' make them", folder);
    stop_catch_signals();
    if (run_state(folder) != RUN_FINISHED)
        TRY(train(program, folder));
    Status status = STATUS_OK;
    for (int i = 1; i < invocation->operand_count; i++) {
        if (evaluate(program, folder, invocation->operands[i]) != STATUS_OK)
            status = STATUS_FAILED;
    }
    return status;
}

const Command task_command = {
    .name = "task",
    .usage = "RUN [EVALUATION...]",
    .summary = "carry out one run of an experiment; run and sweep start it for you",
    .details = "Trains with RUN/train.ini, then evaluates with each RUN/eval-EVALUATION.ini. "
               "What is finished is skipped.",
    .least_operands = 1,
    .most_operands = COMMAND_MAX_OPERANDS,
    .run = run_task};

#include "bench/experiments/task.h"

#include "base/file.h"
#include "base/process.h"
#include "base/stop.h"
#include "bench/cli/command.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

const char *stage_name(int stage) {
    static const char *const names[] = {"whole", "device", "host", NULL};
    return names[stage];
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

static Status note_failure(const char *folder, const char *step) {
    RunPath failure = step_path(folder, step, STEP_FAILURE);
    return file_write(failure.text, error_message(), strlen(error_message()));
}

static bool is_left_to_another(const char *folder, const char *step) {
    return strcmp(step, STEP_TRAIN) == 0 && run_is_held(folder);
}

// A step that is interrupted, or left to another process, has not failed: it is still to do.
static Status run_step(const char *folder, const char *step, const char *const *arguments) {
    RunPath log = step_path(folder, step, STEP_LOG);
    int code = 0;
    if (stop_requested())
        return fail("interrupted");
    if (is_left_to_another(folder, step))
        return fail("%s: another process is training it", folder);
    unlink(step_path(folder, step, STEP_FAILURE).text);
    Status status =
        run_child(&code, &(Process){arguments, .output = "/dev/null", .errors = log.text});
    if (status == STATUS_OK && code == 0)
        return STATUS_OK;
    if (stop_requested())
        return fail("interrupted");
    if (status == STATUS_OK)
        status = explain_exit(code, log.text);
    if (!is_left_to_another(folder, step)) // which began at the same moment
        TRY(note_failure(folder, step));
    return status;
}

static Status train(const char *program, const char *folder) {
    RunPath options = step_path(folder, STEP_TRAIN, STEP_OPTIONS);
    const char *arguments[] = {program, "train", "--config", options.text, "--out", folder, NULL};
    return run_step(folder, STEP_TRAIN, arguments);
}

typedef struct {
    bool in_process, check_device;
    int stage;
} Flags;

static const Option options[] = {{"in-process", OPTION_SWITCH, offsetof(Flags, in_process),
                                  .help = "only evaluate, and start no child process for it"},
                                 {"check-device", OPTION_SWITCH, offsetof(Flags, check_device),
                                  .help = "first compare the GPU with the CPU, as doctor does"},
                                 {"stage", OPTION_CHOICE, offsetof(Flags, stage), "NAME",
                                  "device trains and attacks, and host does the rest", "whole",
                                  .choice = stage_name},
                                 {0}};

// RESULTS/runs/RUN
typedef struct {
    const char *folder, *results, *run;
} Place;

static Status find_place(Place *place, Pool *pool, const char *folder) {
    char resolved[PATH_MAX];
    const char *marker = "/" RUNS_FOLDER "/";
    size_t tail = strlen(marker) + sizeof(Identity) - 1;
    for (int attempt = 0; attempt < 2 && strlen(folder) < OPTION_TEXT_SIZE && is_folder(folder);
         attempt++) {
        const char *path = attempt == 0 || !realpath(folder, resolved) ? folder : resolved;
        size_t start = strlen(path) > tail ? strlen(path) - tail : 0;
        if (strncmp(path + start, marker, strlen(marker)) == 0 &&
            is_identity(path + start + strlen(marker))) {
            *place = (Place){folder, pool_text(pool, "%.*s", (int)start, path),
                             pool_text(pool, "%s", path + start + strlen(marker))};
            return pool->status;
        }
    }
    return fail_usage("%s: no such run folder; 'setbench run' and 'sweep' make them", folder);
}

// STEP, or EARLIER:STEP
typedef struct {
    const char *text, *earlier, *step;
} StepOperand;

static StepOperand split_operand(Pool *pool, const char *text) {
    const char *colon = strchr(text, ':');
    if (!colon)
        return (StepOperand){text, "", text};
    return (StepOperand){text, pool_text(pool, "%.*s", (int)(colon - text), text), colon + 1};
}

static Status evaluate(const char *program, const char *folder, const char *step,
                       const char *operand, Stage stage) {
    const char *arguments[] = {program, "task",  "--stage", stage_name(stage), "--in-process", "--",
                               folder,  operand, NULL};
    return run_step(folder, step, arguments);
}

// Tables look for a failure under the step that they ask for, so the earlier one's goes there too.
static Status evaluate_earlier(const char *program, const char *folder, StepOperand operand) {
    Status status = evaluate(program, folder, operand.earlier, operand.earlier, STAGE_DEVICE);
    if (status != STATUS_OK && !stop_requested())
        TRY(note_failure(folder, operand.step));
    return status;
}

static Status evaluate_if_open(Pool *pool, const char *program, Place place, StepOperand operand,
                               Stage stage) {
    Store store;
    TRY(store_open_run(&store, pool, place.results, place.run));
    if (store_present_evaluation(&store, place.run, operand.step))
        return STATUS_OK;
    bool lacks_earlier =
        *operand.earlier && !store_present_evaluation(&store, place.run, operand.earlier);
    if (stage == STAGE_DEVICE && *operand.earlier)
        return lacks_earlier ? evaluate_earlier(program, place.folder, operand) : STATUS_OK;
    if (lacks_earlier || !store_model(&store, place.run))
        return fail(
            "%s: what comes before evaluation %s has not finished; run the experiment again",
            place.folder, operand.step);
    return evaluate(program, place.folder, operand.step, operand.text, stage);
}

static Status train_if_open(Pool *pool, const char *program, Place place) {
    Store store;
    TRY(store_open_run(&store, pool, place.results, place.run));
    Status status = store_model(&store, place.run) ? STATUS_OK : train(program, place.folder);
    const char *failure = pool_text(pool, "%s", error_message());
    TRY(store_open_run(&store, pool, place.results, place.run));
    TRY(store_save(&store)); // a run that has diverged gets its record too
    return status == STATUS_OK ? STATUS_OK : fail("%s", failure);
}

static Status evaluate_in_process(Pool *pool, Place place, const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    Store store;
    TRY(store_open_run(&store, pool, place.results, place.run));
    for (int i = 1; i < invocation->operand_count; i++) {
        StepOperand operand = split_operand(pool, invocation->operands[i]);
        TRY(task_evaluate(&store, place.run, operand.step, operand.earlier, flags->stage));
    }
    return STATUS_OK;
}

static Status run_task(const Invocation *invocation) {
    Pool *pool = invocation->pool;
    const Flags *flags = invocation->flags;
    const char *program = NULL;
    Place place;
    TRY(own_program(&program));
    TRY(find_place(&place, pool, invocation->operands[0]));
    if (flags->in_process)
        return evaluate_in_process(pool, place, invocation);
    stop_catch_signals();
    if (flags->check_device)
        TRY(run_step(place.folder, STEP_TRAIN,
                     (const char *[]){program, "doctor", "--backend=cuda", NULL}));
    if (flags->stage != STAGE_HOST)
        TRY(train_if_open(pool, program, place));
    int failed = 0, evaluations = invocation->operand_count - 1;
    for (int i = 1; i <= evaluations; i++) {
        StepOperand operand = split_operand(pool, invocation->operands[i]);
        failed += evaluate_if_open(pool, program, place, operand, flags->stage) != STATUS_OK;
    }
    // The host's stage starts only after a success, and one evaluation must not hold up the others.
    bool host_can_follow =
        flags->stage == STAGE_DEVICE && failed < evaluations && !stop_requested();
    return failed == 0 || host_can_follow ? STATUS_OK : STATUS_FAILED;
}

const Command task_command = {
    .name = "task",
    .usage = "RUN [EVALUATION...]",
    .summary = "carry out one run of an experiment; run and sweep start it for you",
    .details = "Trains with RUN/train.ini, then evaluates with each RUN/eval-EVALUATION.ini, and "
               "records both. What is recorded is skipped. EARLIER:EVALUATION goes on from the "
               "record of EARLIER, which --stage device makes.",
    .least_operands = 1,
    .most_operands = COMMAND_MAX_OPERANDS,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run_task};

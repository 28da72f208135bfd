// Tasks side by side on this machine.
#include "bench/experiments/execute.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/integers.h"
#include "base/process.h"
#include "base/stop.h"
#include "bench/experiments/task.h"
#include "bench/report/formats/document.h"

#include <glob.h>
#include <omp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DEVICE_VARIABLE "CUDA_VISIBLE_DEVICES"

typedef struct {
    const char *device; // its GPU, or NULL
    const Task *task;   // or NULL while it is free
    pid_t process;
    double start;
} Slot;

typedef struct {
    const Plan *plan;
    Slot *slots;
    int slot_count, running;
    int next, open, ended; // of the tasks
    bool on_terminal, on_gpu;
} Runner;

// The GPUs that we may use, between commas.
static const char *list_devices(Pool *pool) {
    const char *list = getenv(DEVICE_VARIABLE);
    if (list)
        return list;
    glob_t found = {0};
    list = "";
    if (glob("/dev/nvidia[0-9]*", 0, NULL, &found) == 0) {
        for (size_t i = 0; i < found.gl_pathc; i++)
            list = pool_join(pool, list, ",", pool_text(pool, "%zu", i));
    }
    globfree(&found);
    return list;
}

// In turn, starting over if there are more slots than GPUs.
static void deal_devices(Runner *runner) {
    const char *list = list_devices(runner->plan->pool), *at = list;
    for (int i = 0; i < runner->slot_count && runner->slot_count > 1 && strchr(list, ','); i++) {
        int length = (int)strcspn(at, ",");
        runner->slots[i].device = pool_text(runner->plan->pool, "%.*s", length, at);
        at = at[length] && at[length + 1] ? at + length + 1 : list;
    }
}

static Status start_task(Runner *runner, Slot *slot, const Task *task) {
    bool shared = runner->slot_count > 1;
    int threads = omp_get_max_threads() / runner->slot_count;
    const char **command = NULL;
    TaskSetup setup = {shared ? most(threads, 1) : 0, shared, .on_gpu = runner->on_gpu};
    TRY(task_prepare(&command, runner->plan->pool, task, setup));
    // The steps' logs say all that the task would.
    Process process = {command, .errors = "/dev/null",
                       .variable = slot->device ? DEVICE_VARIABLE : NULL, .value = slot->device};
    TRY(process_start(&slot->process, &process));
    slot->task = task;
    slot->start = clock_seconds();
    runner->running++;
    return STATUS_OK;
}

static Status fill_slots(Runner *runner) {
    for (int i = 0; i < runner->slot_count; i++) {
        while (!runner->slots[i].task && runner->next < runner->plan->task_count) {
            const Task *task = &runner->plan->tasks[runner->next++];
            if (task->open)
                TRY(start_task(runner, &runner->slots[i], task));
        }
    }
    return STATUS_OK;
}

static void clear_line(const Runner *runner) {
    if (runner->on_terminal)
        fputs("\r\033[K", stderr);
}

// One line that is written over: the newest of a running task's log.
static void show_progress(const Runner *runner) {
    const Slot *slot = runner->slots;
    while (!slot->task)
        slot++;
    Pool pool = {0};
    const char *state = "evaluating";
    if (!slot->task->has_model && run_state(slot->task->folder) != RUN_FINISHED)
        state = last_line_of(&pool, step_path(slot->task->folder, STEP_TRAIN, STEP_LOG).text);
    struct winsize window = {0};
    int width =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col ? window.ws_col : 80;
    const char *line = pool_text(&pool, "%s: %s", task_title(&pool, slot->task), state);
    clear_line(runner);
    text_put_plain(stderr, pool_text(&pool, "%.*s", width - 1, line));
    pool_free(&pool);
}

static void announce_end(Runner *runner, const Slot *slot) {
    Pool pool = {0};
    const char *note = "";
    Outcome outcome = task_outcome(&note, &pool, runner->plan, slot->task);
    clear_line(runner);
    text_put_plain(stderr,
                   pool_text(&pool, "[%d/%d] %s: %s after %.0f s%s%s", ++runner->ended,
                             runner->open, task_title(&pool, slot->task), outcome_names[outcome],
                             clock_seconds() - slot->start, *note ? ": " : "", note));
    fputc('\n', stderr);
    pool_free(&pool);
}

static Status await_task(Runner *runner) {
    pid_t ended = 0;
    int code = 0;
    TRY(wait_briefly(&ended, &code));
    for (int i = 0; i < runner->slot_count && ended; i++) {
        if (runner->slots[i].task && runner->slots[i].process == ended) {
            announce_end(runner, &runner->slots[i]);
            runner->slots[i].task = NULL;
            runner->running--;
        }
    }
    if (!ended && runner->on_terminal)
        show_progress(runner);
    return STATUS_OK;
}

// Each saves a checkpoint before it ends.
static Status stop_tasks(Runner *runner) {
    for (int i = 0; i < runner->slot_count; i++) {
        if (runner->slots[i].task)
            kill(runner->slots[i].process, SIGTERM);
    }
    while (runner->running > 0)
        TRY(await_task(runner));
    return STATUS_OK;
}

Status plan_run(const Plan *plan, int jobs, bool on_gpu) {
    Runner runner = {.plan = plan, .on_terminal = isatty(STDERR_FILENO), .on_gpu = on_gpu};
    for (int i = 0; i < plan->task_count; i++)
        runner.open += plan->tasks[i].open;
    fprintf(stderr, "%d of %d runs to do, in %s/runs\n", runner.open, plan->task_count,
            plan->folder);
    runner.slot_count = jobs < runner.open ? jobs : runner.open;
    if (!(runner.slots = pool_array(plan->pool, runner.slot_count, sizeof *runner.slots)))
        return STATUS_FAILED;
    deal_devices(&runner);
    stop_catch_signals();
    Status status = STATUS_OK;
    while (status == STATUS_OK && !stop_requested()) {
        status = fill_slots(&runner);
        if (status != STATUS_OK || runner.running == 0)
            break;
        status = await_task(&runner);
    }
    TRY(stop_tasks(&runner));
    stop_release_signals();
    if (status == STATUS_OK && stop_requested())
        return fail("interrupted; the same command goes on from here");
    return status;
}

// Tasks side by side on this machine.
#include "bench/experiments/stages.h"

#include "base/clock.h"
#include "base/integers.h"
#include "base/listener.h"
#include "base/process.h"
#include "base/stop.h"

#include <glob.h>
#include <omp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEVICE_VARIABLE "CUDA_VISIBLE_DEVICES"

typedef struct {
    Stage stage;
    const char *device; // its GPU, or NULL
    const Task *task;   // or NULL while it is free
    pid_t process;
    double start;
} Slot;

typedef struct {
    const Task **tasks;
    int count, next;
} TaskQueue;

typedef struct {
    const Plan *plan;
    Slot *slots; // [jobs + 1]; the last is for the host's stages
    int jobs, running;
    TaskQueue first, host; // whole tasks or the device's stages; the host's stages
    int open, ended;       // of the tasks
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
    for (int i = 0; i < runner->jobs && runner->jobs > 1 && strchr(list, ','); i++) {
        int length = (int)strcspn(at, ",");
        runner->slots[i].device = pool_text(runner->plan->pool, "%.*s", length, at);
        at = at[length] && at[length + 1] ? at + length + 1 : list;
    }
}

// 0 for all. Beside the host's stage, each job that feeds a GPU keeps a core.
static int threads_of(const Runner *runner, const Slot *slot) {
    int cores = omp_get_max_threads();
    if (slot->stage == STAGE_HOST)
        return most(cores - runner->running, 1);
    return runner->jobs > 1 ? most(cores / runner->jobs, 1) : 0;
}

static Status start_task(Runner *runner, Slot *slot, const Task *task) {
    const char **command = NULL;
    TaskSetup setup = {slot->stage, threads_of(runner, slot), .side_by_side = runner->jobs > 1};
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

static bool is_only_timed(const Task *task) {
    return task && !task->evaluations;
}

static Status fill_slot(Runner *runner, Slot *slot, TaskQueue *queue) {
    if (slot->task || queue->next == queue->count)
        return STATUS_OK;
    return start_task(runner, slot, queue->tasks[queue->next++]);
}

static Status fill_slots(Runner *runner) {
    bool is_timing = false;
    for (int i = 0; i < runner->jobs; i++) {
        TRY(fill_slot(runner, &runner->slots[i], &runner->first));
        is_timing = is_timing || is_only_timed(runner->slots[i].task);
    }
    return is_timing ? STATUS_OK : fill_slot(runner, &runner->slots[runner->jobs], &runner->host);
}

// The newest line of a running task's log.
static void show_progress(const Runner *runner) {
    const Slot *slot = runner->slots;
    while (!slot->task)
        slot++;
    Pool pool = {0};
    const char *state = "evaluating";
    if (!slot->task->has_model && run_state(slot->task->folder) != RUN_FINISHED)
        state = last_line_of(&pool, step_path(slot->task->folder, STEP_TRAIN, STEP_LOG).text);
    tell(NEWS_PROGRESS, "%s: %s", task_title(&pool, slot->task), state);
    pool_free(&pool);
}

static void end_slot(Runner *runner, Slot *slot, int exit_code) {
    Pool pool = {0};
    const Task *task = slot->task;
    const char *title = task_title(&pool, task), *note = "";
    double seconds = clock_seconds() - slot->start;
    if (slot->stage == STAGE_DEVICE && task->needs_host && exit_code == 0) {
        runner->host.tasks[runner->host.count++] = task;
        tell(NEWS_EVENT, "%s: goes to the host after %.0f s", title, seconds);
    } else {
        Outcome outcome = task_outcome(&note, &pool, runner->plan, task);
        tell(NEWS_EVENT, "[%d/%d] %s: %s after %.0f s%s%s", ++runner->ended, runner->open, title,
             outcome_names[outcome], seconds, *note ? ": " : "", note);
    }
    slot->task = NULL;
    runner->running--;
    pool_free(&pool);
}

static Status await_task(Runner *runner) {
    pid_t ended = 0;
    int code = 0;
    TRY(wait_briefly(&ended, &code));
    for (int i = 0; i <= runner->jobs && ended; i++) {
        if (runner->slots[i].task && runner->slots[i].process == ended)
            end_slot(runner, &runner->slots[i], code);
    }
    if (!ended && isatty(STDERR_FILENO))
        show_progress(runner);
    return STATUS_OK;
}

// Each saves a checkpoint before it ends.
static Status stop_tasks(Runner *runner) {
    for (int i = 0; i <= runner->jobs; i++) {
        if (runner->slots[i].task)
            kill(runner->slots[i].process, SIGTERM);
    }
    while (runner->running > 0)
        TRY(await_task(runner));
    return STATUS_OK;
}

// On a GPU, the runs that are only timed go first, while the host has nothing else to do.
static Status fill_queues(Runner *runner, bool on_gpu) {
    const Plan *plan = runner->plan;
    const Task *end = plan->tasks + plan->task_count;
    TaskQueue *first = &runner->first, *host = &runner->host;
    first->tasks = pool_array(plan->pool, plan->task_count, sizeof(const Task *));
    host->tasks = pool_array(plan->pool, plan->task_count, sizeof(const Task *));
    if (!first->tasks || !host->tasks)
        return STATUS_FAILED;
    for (const Task *task = plan->tasks; task < end && on_gpu; task++) {
        if (task->needs_device && is_only_timed(task))
            first->tasks[first->count++] = task;
    }
    for (const Task *task = plan->tasks; task < end; task++) {
        if (on_gpu ? task->needs_device && !is_only_timed(task) : task->open)
            first->tasks[first->count++] = task;
        else if (on_gpu && task->needs_host)
            host->tasks[host->count++] = task;
    }
    runner->open = first->count + host->count;
    return STATUS_OK;
}

Status plan_run(const Plan *plan, int jobs, bool on_gpu) {
    Runner runner = {.plan = plan};
    TRY(fill_queues(&runner, on_gpu));
    fprintf(stderr, "%d of %d runs to do, in %s/runs\n", runner.open, plan->task_count,
            plan->folder);
    runner.jobs = least(jobs, runner.first.count);
    if (!(runner.slots = pool_array(plan->pool, runner.jobs + 1, sizeof *runner.slots)))
        return STATUS_FAILED;
    for (int i = 0; i < runner.jobs; i++)
        runner.slots[i].stage = on_gpu ? STAGE_DEVICE : STAGE_WHOLE;
    runner.slots[runner.jobs].stage = STAGE_HOST;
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

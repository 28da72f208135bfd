#include "bench/experiments/stages.h"

#include "base/file.h"
#include "verify/robustness.h"

#include <unistd.h>

// The accuracies, without the verifiers that run on the host.
static Config device_config(const RosterRow *row, int seed) {
    Config config = row_evaluation_config(row, PART_ACCURACIES, seed);
    config.verifiers &= config.verify_on_host ? 0 : 1U << VERIFIER_ZONOTOPE;
    return config;
}

static Identity device_step(const TaskEvaluation *evaluation) {
    const RosterRow *row = evaluation->row;
    Config config = device_config(row, 0);
    Identity step = step_identity(&config, row_evaluated_checksum(row));
    return evaluation->run.has_other_eps ? step_with_eps(step, config.eps) : step;
}

static bool has_device_work(const TaskEvaluation *evaluation) {
    return evaluation->part == PART_ACCURACIES;
}

static bool has_host_work(const TaskEvaluation *evaluation) {
    return !has_device_work(evaluation) ||
           !identities_equal(device_step(evaluation), evaluation->step);
}

void task_find_stages(Task *task, const Store *store) {
    const char *run = task->identity.text;
    task->needs_device = task->open && !task->has_model;
    task->needs_host = false;
    for (const TaskEvaluation *e = task->evaluations; e && task->open; e = e->next) {
        if (store_present_evaluation(store, run, e->step.text))
            continue;
        if (has_device_work(e) && !store_present_evaluation(store, run, device_step(e).text))
            task->needs_device = true;
        if (has_host_work(e))
            task->needs_host = true;
    }
}

// As `setbench task` takes it: STEP, or EARLIER:STEP if it goes on from another's record.
static const char *operand_of(Pool *pool, const TaskEvaluation *evaluation, Stage stage) {
    const char *step = evaluation->step.text;
    if (stage == STAGE_WHOLE || evaluation->part == PART_MEASURES || !has_host_work(evaluation))
        return step;
    Identity earlier = evaluation->part == PART_SEARCH
                           ? seed_step(evaluation->run, evaluation->row, PART_ACCURACIES)
                           : device_step(evaluation);
    return pool_text(pool, "%s:%s", earlier.text, step);
}

static Status write_options(const Task *task, const char *step, Config config, TaskSetup setup) {
    config.threads = config.threads ? config.threads : setup.threads;
    if (setup.stage != STAGE_WHOLE)
        TRY(config_set(&config, "backend", setup.stage == STAGE_DEVICE ? "cuda" : "cpu"));
    AtomicFile file;
    TRY(atomic_open(&file, step_path(task->folder, step, STEP_OPTIONS).text));
    config_write(file.stream, &config, GROUPS_ALL);
    return atomic_commit(&file);
}

static void forget_failures(const Task *task) {
    unlink(step_path(task->folder, STEP_TRAIN, STEP_FAILURE).text);
    for (const TaskEvaluation *e = task->evaluations; e; e = e->next)
        unlink(step_path(task->folder, e->step.text, STEP_FAILURE).text);
}

static Status prepare_training(Pool *pool, const Task *task, TaskSetup setup) {
    if (task->was_trained)
        warning("%s is trained again: an evaluation is missing, and its model was not kept",
                task_title(pool, task));
    TRY(write_options(task, STEP_TRAIN, task_config(task), setup));
    if (run_state(task->folder) == RUN_ABSENT) // submitted once, perhaps, but never started
        unlink(run_path(task->folder, SIDE_BY_SIDE).text);
    if (setup.side_by_side)
        TRY(file_write(run_path(task->folder, SIDE_BY_SIDE).text, "", 0));
    return STATUS_OK;
}

static bool is_in_stage(const TaskEvaluation *evaluation, Stage stage) {
    if (stage == STAGE_WHOLE)
        return true;
    return stage == STAGE_DEVICE ? has_device_work(evaluation) : has_host_work(evaluation);
}

static Status prepare_evaluation(const Task *task, const TaskEvaluation *evaluation,
                                 TaskSetup setup) {
    const RosterRow *row = evaluation->row;
    if (setup.stage == STAGE_DEVICE)
        return write_options(task, device_step(evaluation).text, device_config(row, task->seed),
                             setup);
    return write_options(task, evaluation->step.text,
                         row_evaluation_config(row, evaluation->part, task->seed), setup);
}

Status task_prepare(const char ***command, Pool *pool, const Task *task, TaskSetup setup) {
    const char **word = *command = pool_array(pool, task->evaluation_count + 7, sizeof **command);
    if (!word)
        return STATUS_FAILED;
    TRY(own_program(word++));
    *word++ = "task";
    if (setup.stage != STAGE_WHOLE)
        *word++ = pool_text(pool, "--stage=%s", stage_name(setup.stage));
    if (setup.check_device && setup.stage == STAGE_DEVICE)
        *word++ = "--check-device";
    *word++ = "--";
    *word++ = task->folder;

    TRY(make_folders(task->folder));
    bool follows_device = setup.stage == STAGE_HOST && task->needs_device;
    if (!follows_device)
        forget_failures(task);
    if (!task->has_model && setup.stage != STAGE_HOST)
        TRY(prepare_training(pool, task, setup));
    for (const TaskEvaluation *e = task->evaluations; e; e = e->next) {
        if (!is_in_stage(e, setup.stage))
            continue;
        TRY(prepare_evaluation(task, e, setup));
        *word++ = operand_of(pool, e, setup.stage);
    }
    return pool->status;
}

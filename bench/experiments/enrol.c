// A plan's rows, entered into a folder's rosters and held against its records.
#include "bench/cli/command.h"
#include "bench/experiments/stages.h"
#include "bench/records/format_1/format_1.h"

#include <string.h>

static Status has_result(bool *found, const Store *store, const RosterRow *row) {
    Seed *seeds = NULL;
    int count = 0;
    TRY(seeds_of_row(&seeds, &count, store, row));
    *found = false;
    for (int i = 0; i < count; i++)
        *found = *found || store_records_of(store, seeds[i].run.text).count > 0;
    return STATUS_OK;
}

// A row that never got a record gives way, or a call that was started with the wrong profile would
// stand in the table as pending for good.
static Status drop_abandoned(Store *store, Roster *roster, const RosterRow *row) {
    for (int i = roster->count - 1; i >= 0; i--) {
        const RosterRow *known = roster->rows[i];
        bool keep = strcmp(known->name, row->name) != 0 || !rows_share_dataset(known, row);
        if (!keep)
            TRY(has_result(&keep, store, known));
        if (!keep)
            roster_remove(roster, i);
    }
    return STATUS_OK;
}

// A table keeps its spelling of a network, so that the rows stay together.
static void respell(RosterRow *row, const Roster *roster) {
    const Config *known = NULL;
    for (int i = roster->count - 1; i >= 0; i--) {
        const Config *config = &roster->rows[i]->config;
        if (strcmp(config->arch, row->config.arch) == 0)
            return;
        if (config_equal(config, &row->config, "arch"))
            known = config;
    }
    if (known)
        memcpy(row->config.arch, known->arch, sizeof known->arch);
}

static Status enrol(Store *store, const Experiment *experiment) {
    Roster *roster = NULL;
    TRY(store_roster(&roster, store, experiment->about.name));
    roster->about = experiment->about;
    for (int i = 0; i < experiment->row_count; i++) {
        respell(&experiment->rows[i], roster);
        TRY(drop_abandoned(store, roster, &experiment->rows[i]));
    }
    for (int i = 0; i < experiment->row_count; i++) {
        respell(&experiment->rows[i], roster); // as the rows before it
        RosterRow row = experiment->rows[i];
        TRY(import_adopt(store, roster, &row));
        TRY(roster_add(roster, store->pool, &row));
    }
    return STATUS_OK;
}

static bool has_same_data(const Task *task, const Trial *trial) {
    return task->source->test.checksum == trial->source->test.checksum &&
           task->source->outcome == trial->source->outcome;
}

static bool has_room(const Task *task) {
    return task->evaluation_count + PART_COUNT < COMMAND_MAX_OPERANDS;
}

// A run that is yet to be trained gives way to another such run with its identity.
static Task *find_task(Plan *plan, const Store *store, const Trial *trial, SeedRun *run) {
    const RosterRow *row = trial->row;
    Identity setting = setting_identity(&row->config, row->data.train_checksum);
    bool is_new = store_records_of(store, run->name.text).count == 0;
    Task *twin = NULL;
    for (Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        if (task->seed != trial->seed || !has_same_data(task, trial))
            continue;
        if (identities_equal(task->identity, run->name))
            return task;
        if (is_new && !task->was_trained && identities_equal(task->setting, setting) &&
            has_room(task))
            twin = task;
    }
    if (twin) {
        *run = (SeedRun){twin->identity, twin->row->config.eps != row->config.eps};
        return twin;
    }
    plan->tasks[plan->task_count] = (Task){
        .identity = run->name,
        .setting = setting,
        .folder = pool_text(plan->pool, "%s/" RUNS_FOLDER "/%s", plan->folder, run->name.text),
        .table = trial->experiment->about.name,
        .row = row,
        .seed = trial->seed,
        .source = trial->source,
        .has_model = store_model(store, run->name.text) != NULL,
        .was_trained = !is_new};
    return &plan->tasks[plan->task_count++];
}

static void add_evaluation(Plan *plan, Task *task, TaskEvaluation wanted) {
    TaskEvaluation **link = &task->evaluations;
    while (*link && !identities_equal((*link)->step, wanted.step))
        link = &(*link)->next;
    if (!*link && (*link = pool_array(plan->pool, 1, sizeof **link))) {
        **link = wanted;
        task->evaluation_count++;
    }
}

static Status assign_task(Plan *plan, const Store *store, Trial *trial) {
    const RosterRow *row = trial->row;
    SeedRun run = seed_run(store, row, trial->seed);
    Task *task = trial->task = find_task(plan, store, trial, &run);
    if (!identities_equal(row_run(task->row, task->seed), task->identity))
        task->row = row;
    for (int part = 0; part < PART_COUNT; part++) {
        if (row_has_part(row, part))
            add_evaluation(plan, task,
                           (TaskEvaluation){seed_step(run, row, part), run, row, part, NULL});
    }
    if (task->evaluation_count >= COMMAND_MAX_OPERANDS)
        return fail_usage("more than %d evaluations of one run; vary less at a time",
                          COMMAND_MAX_OPERANDS - 1);
    Seed seed = seed_find(store, row, trial->seed);
    plan->outcomes[seed.search_failed ? OUTCOME_FAILED : seed.outcome]++;
    task->open |= seed.has_work;
    return plan->pool->status;
}

Status plan_enrol(Plan *plan, Store *store) {
    for (int e = 0; e < plan->experiment_count; e++)
        TRY(enrol(store, &plan->experiments[e]));
    memset(plan->outcomes, 0, sizeof plan->outcomes);
    plan->task_count = 0;
    for (int i = 0; i < plan->trial_count; i++)
        TRY(assign_task(plan, store, &plan->trials[i]));
    for (int i = 0; i < plan->task_count; i++)
        task_find_stages(&plan->tasks[i], store);
    return store->pool->status;
}

Outcome task_outcome(const char **note, Pool *pool, const Plan *plan, const Task *task) {
    Store store;
    *note = "";
    if (store_open_run(&store, pool, plan->folder, task->identity.text) != STATUS_OK) {
        *note = pool_text(pool, "%s", error_message());
        return OUTCOME_FAILED;
    }
    Seed seed = {.outcome = OUTCOME_DONE, .note = ""};
    for (int i = 0; i < plan->trial_count && seed.outcome == OUTCOME_DONE; i++) {
        if (plan->trials[i].task == task)
            seed = seed_find(&store, plan->trials[i].row, task->seed);
    }
    *note = seed.note;
    return seed.outcome;
}

#include "bench/experiments/plan.h"

#include "bench/cli/command.h"
#include "harness/models/features.h"
#include "harness/models/splits.h"
#include "harness/options/config_lists.h"
#include "harness/training/initial.h"
#include "net/architecture.h"

#include <stdlib.h>
#include <string.h>

static Status read_facts(Dataset *facts, const PlanSource *source, Split split) {
    Dataset data = {0};
    TRY(dataset_load_with(&data, source->name, source->root, split,
                          &(DataOptions){.own_units = source->own_units}));
    *facts = data;
    facts->bytes = NULL;
    facts->floats = NULL;
    facts->labels = NULL;
    facts->column_names = NULL;
    dataset_free(&data);
    return STATUS_OK;
}

// A name that is neither a data set's nor a path's is a mistake, and stops everything.
static Status read_source(PlanSource *source, Pool *pool) {
    source->note = "";
    if (dataset_available(source->name, source->root)) {
        if (read_facts(&source->train, source, SPLIT_TRAIN) != STATUS_OK ||
            read_facts(&source->test, source, SPLIT_TEST) != STATUS_OK) {
            source->outcome = OUTCOME_FAILED;
            source->note = pool_text(pool, "%s", error_message());
        }
        return STATUS_OK;
    }
    source->outcome = OUTCOME_NO_DATA;
    source->note = pool_text(pool, "%s", error_message());
    if (dataset_describe(&source->train, source->name, SPLIT_TRAIN) != STATUS_OK ||
        dataset_describe(&source->test, source->name, SPLIT_TEST) != STATUS_OK)
        return fail_usage("%s", source->note);
    return STATUS_OK;
}

static Status find_source(const PlanSource **found, Plan *plan, const Config *config) {
    PlanSource **link = &plan->sources;
    bool own_units = config_trains_in_own_units(config);
    for (; *link; link = &(*link)->next) {
        const char *root = (*link)->root ? (*link)->root : "";
        if (strcmp((*link)->name, config->dataset) == 0 && strcmp(root, config->data) == 0 &&
            (*link)->own_units == own_units)
            break;
    }
    if (!*link) {
        if (!(*link = pool_array(plan->pool, 1, sizeof **link)))
            return STATUS_FAILED;
        **link = (PlanSource){config->dataset, config_data_root(config), own_units,
                              .outcome = OUTCOME_DONE};
        TRY(read_source(*link, plan->pool));
    }
    *found = *link;
    return STATUS_OK;
}

Config task_config(const Task *task) {
    Config config = task->row->config;
    config.seed = task->seed;
    return config;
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
    return plan->pool->status;
}

Status plan_assign_tasks(Plan *plan, const Store *store) {
    plan->task_count = 0;
    for (int i = 0; i < plan->trial_count; i++)
        TRY(assign_task(plan, store, &plan->trials[i]));
    return STATUS_OK;
}

static Status describe_data(RosterRow *row, const PlanSource *source) {
    const Config *config = &row->config;
    const Dataset *train = &source->train, *test = &source->test;
    RowData *data = &row->data;
    *data = (RowData){.outcome = source->outcome, .note = source->note};
    if (source->outcome != OUTCOME_DONE)
        return STATUS_OK;
    data->train_checksum = train->checksum;
    data->test_checksum = test->checksum;
    TRY(split_training_count(&data->train_samples, config, train->count));
    data->subset = train->count < train->official_count ||
                   data->train_samples + config->validation < train->count;
    if (!row->evaluated)
        return STATUS_OK;
    int offered = config->validation ? config->validation : test->count;
    data->test_samples =
        config->test_limit && config->test_limit < offered ? config->test_limit : offered;
    data->subset |=
        data->test_samples < offered || (!config->validation && test->count < test->official_count);
    return STATUS_OK;
}

// So that a mistake in the last row shows now, and not hours from now.
static Status check_row(const Config *config, const Dataset *data) {
    Dataset described = *data;
    Status fits = features_attach(&described, config);
    free(described.features);
    TRY(fits);
    Network network;
    if (config_has_init(config)) {
        // A row that states the checksum may have its runs, and its model may be gone.
        if (config_given(config, "init-checksum"))
            return STATUS_OK;
        Status status = initial_network(&network, config, data);
        network_free(&network);
        return status;
    }
    TRY(architecture_build(&network, &(Architecture){config->arch, ACTIVATION_RELU, data->shape,
                                                     .classes = data->classes}));
    network_free(&network);
    return STATUS_OK;
}

static int seed_count(const RosterRow *row) {
    int count = 1;
    for (const char *c = row->seeds; *c; c++)
        count += *c == ' ';
    return count;
}

static Status add_trials(Plan *plan, const Experiment *experiment, RosterRow *row) {
    const PlanSource *source = NULL;
    TRY(find_source(&source, plan, &row->config));
    TRY(describe_data(row, source));
    if (source->outcome == OUTCOME_DONE)
        TRY(check_row(&row->config, &source->train));
    for (int i = 0; i < seed_count(row); i++)
        plan->trials[plan->trial_count++] =
            (Trial){experiment, row, row->config.seed + i, source, NULL};
    return plan->pool->status;
}

Status plan_make(Plan *plan) {
    int trials = 0;
    for (int e = 0; e < plan->experiment_count; e++) {
        for (int r = 0; r < plan->experiments[e].row_count; r++)
            trials += seed_count(&plan->experiments[e].rows[r]);
    }
    if (trials > MAX_TRIALS)
        return fail_usage("more than %d runs; take fewer rows or seeds", MAX_TRIALS);
    plan->tasks = pool_array(plan->pool, trials, sizeof *plan->tasks);
    plan->trials = pool_array(plan->pool, trials, sizeof *plan->trials);
    if (!plan->tasks || !plan->trials)
        return STATUS_FAILED;
    for (int e = 0; e < plan->experiment_count; e++) {
        for (int r = 0; r < plan->experiments[e].row_count; r++)
            TRY(add_trials(plan, &plan->experiments[e], &plan->experiments[e].rows[r]));
    }
    // What is too large is refused before the folder is made.
    return plan_assign_tasks(plan, &(Store){.pool = plan->pool, .folder = plan->folder});
}

const char *task_title(Pool *pool, const Task *task) {
    return pool_text(pool, "%s: %s, %s, %s, seed %d", task->table, task->row->config.dataset,
                     task->row->config.arch, task->row->name, task->seed);
}

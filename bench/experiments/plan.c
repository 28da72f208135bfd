#include "bench/experiments/plan.h"

#include "harness/models/splits.h"
#include "net/architecture.h"

#include <string.h>

static Status read_facts(Dataset *facts, const PlanSource *source, Split split) {
    Dataset data = {0};
    TRY(dataset_load(&data, source->name, source->root, split));
    *facts = data;
    facts->bytes = NULL;
    facts->floats = NULL;
    facts->labels = NULL;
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
    for (; *link; link = &(*link)->next) {
        const char *root = (*link)->root ? (*link)->root : "";
        if (strcmp((*link)->name, config->dataset) == 0 && strcmp(root, config->data) == 0)
            break;
    }
    if (!*link) {
        if (!(*link = pool_array(plan->pool, 1, sizeof **link)))
            return STATUS_FAILED;
        **link = (PlanSource){config->dataset, config_data_root(config), .outcome = OUTCOME_DONE};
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
    Network network;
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
    return STATUS_OK;
}

const char *task_title(Pool *pool, const Task *task) {
    return pool_text(pool, "%s: %s, %s, %s, seed %d", task->table, task->row->config.dataset,
                     task->row->config.arch, task->row->name, task->seed);
}

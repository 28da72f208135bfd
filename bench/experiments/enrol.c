// A plan's rows, entered into a folder's rosters and held against its records.
#include "bench/experiments/stages.h"
#include "bench/records/format_1/format_1.h"
#include "harness/options/config_lists.h"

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
        config_drop_list_paths(&row.config); // a table shows and compares them by their content
        TRY(import_adopt(store, roster, &row));
        TRY(roster_add(roster, store->pool, &row));
    }
    return STATUS_OK;
}

Status plan_enrol(Plan *plan, Store *store) {
    for (int e = 0; e < plan->experiment_count; e++)
        TRY(enrol(store, &plan->experiments[e]));
    TRY(plan_assign_tasks(plan, store));
    memset(plan->outcomes, 0, sizeof plan->outcomes);
    for (const Trial *trial = plan->trials; trial < plan->trials + plan->trial_count; trial++) {
        Seed seed = seed_find(store, trial->row, trial->seed);
        plan->outcomes[seed.search_failed ? OUTCOME_FAILED : seed.outcome]++;
        trial->task->open |= seed.has_work;
    }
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

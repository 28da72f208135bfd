// --list: a line for each run of a plan.
#include "bench/experiments/costs.h"

#include "base/memory.h"
#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/formats/document.h"
#include "harness/models/splits.h"

#include <math.h>
#include <string.h>

static const char *const columns[] = {
    "tables", "dataset",    "arch",      "row",         "seed",    "method", "lr",
    "eps",    "batch-size", "epochs",    "warm-up",     "ramp-up", "decay",  "augment",
    "tau",    "input-set",  "enclosure", "sabr-lambda", "samples", "state"};

static const char *tables_of(const Plan *plan, const Task *task) {
    const char *names = "";
    const Experiment *last = NULL;
    for (const Trial *trial = plan->trials; trial < plan->trials + plan->trial_count; trial++) {
        if (trial->task == task && trial->experiment != last) {
            last = trial->experiment;
            names = pool_join(plan->pool, names, ",", last->about.name);
        }
    }
    return names;
}

static const char *describe(const Plan *plan, const Task *task, const char *column) {
    Config config = task_config(task);
    const Option *option = option_find(config_options, column);
    if (option) {
        OptionText value;
        option_format(value, option, &config);
        const char *text = strcmp(column, "eps") == 0 ? radius_text(plan->pool, config.eps) : value;
        return config_uses(&config, option) ? pool_text(plan->pool, "%s", text) : "-";
    }
    if (strcmp(column, "tables") == 0)
        return tables_of(plan, task);
    if (strcmp(column, "row") == 0)
        return task->row->name;
    int samples = 0;
    if (strcmp(column, "samples") == 0 &&
        split_training_count(&samples, &config, task->source->train.count) == STATUS_OK)
        return pool_text(plan->pool, "%d", samples);
    if (strcmp(column, "state") == 0 && task->source->outcome != OUTCOME_DONE)
        return "no-data";
    if (strcmp(column, "state") == 0)
        return task->open ? "to-do" : "done";
    return "";
}

static const char *time_text(Pool *pool, RunCost cost) {
    if (cost.too_large)
        return "too large";
    return isnan(cost.seconds) ? "" : pool_text(pool, "%s", duration_text(cost.seconds).text);
}

Status run_list_print(const Plan *plan, const RunCost *costs) {
    Pool *pool = plan->pool;
    Sheet sheet = {pool, .text_columns = 4};
    for (int i = 0; i < plan->task_count; i++) {
        bool is_known = costs && costs[i].bytes > 0;
        sheet_add_line(&sheet);
        for (int c = 0; c < COUNT_OF(columns); c++)
            sheet_put(&sheet, columns[c], describe(plan, &plan->tasks[i], columns[c]));
        sheet_put(&sheet, "time", is_known ? time_text(pool, costs[i]) : "");
        sheet_put(&sheet, "memory",
                  is_known ? pool_text(pool, "%zu MiB", (costs[i].bytes >> 20) + 1) : "");
    }
    TRY(pool->status);
    text_write_sheet(stdout, &sheet);
    putchar('\n');
    return STATUS_OK;
}

// --list: a line for each run of a plan.
#include "bench/experiments/costs.h"

#include "base/text.h"
#include "base/words.h"
#include "bench/report/captions.h"
#include "bench/report/formats/document.h"
#include "harness/models/splits.h"

#include <math.h>
#include <string.h>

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

// `keys` are between blanks.
static void put_options(Sheet *sheet, const Config *config, const char *keys) {
    for (const char *key = NULL; (key = words_next(sheet->pool, &keys));) {
        OptionText value;
        config_get(value, config, key);
        double number = 0;
        bool is_radius = strcmp(key, "eps") == 0 && text_to_number(&number, value) == STATUS_OK;
        const char *text = is_radius ? radius_text(sheet->pool, number) : value;
        bool is_used = config_uses(config, option_find(config_options, key));
        sheet_put(sheet, key, is_used ? pool_text(sheet->pool, "%s", text) : "-");
    }
}

static void put_task(Sheet *sheet, const Plan *plan, const Task *task) {
    Config config = task_config(task);
    sheet_put(sheet, "tables", tables_of(plan, task));
    put_options(sheet, &config, "dataset arch");
    sheet_put(sheet, "row", task->row->name);
    put_options(sheet, &config,
                "seed method lr eps batch-size epochs warm-up ramp-up decay augment "
                "tau input-set enclosure sabr-lambda");
    int samples = 0;
    bool is_known = split_training_count(&samples, &config, task->source->train.count) == STATUS_OK;
    sheet_put(sheet, "samples", is_known ? pool_text(plan->pool, "%d", samples) : "");
    const char *state = task->open ? "to-do" : "done";
    sheet_put(sheet, "state", task->source->outcome == OUTCOME_DONE ? state : "no-data");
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
        put_task(&sheet, plan, &plan->tasks[i]);
        sheet_put(&sheet, "time", is_known ? time_text(pool, costs[i]) : "");
        sheet_put(&sheet, "memory",
                  is_known ? pool_text(pool, "%zu MiB", (costs[i].bytes >> 20) + 1) : "");
    }
    TRY(pool->status);
    text_write_sheet(stdout, &sheet);
    putchar('\n');
    return STATUS_OK;
}

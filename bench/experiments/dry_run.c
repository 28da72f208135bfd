// --dry-run: the runs of a plan, and what they will cost.
#include "bench/experiments/execute.h"

#include "base/memory.h"
#include "base/text.h"
#include "bench/cli/machine.h"
#include "bench/report/captions.h"
#include "bench/report/formats/document.h"
#include "bench/train/estimate.h"
#include "bench/train/splits.h"

#include <math.h>
#include <omp.h>
#include <string.h>

static const char *const columns[] = {
    "tables",     "dataset",     "arch",    "row",     "seed",  "method",  "lr",  "eps",
    "batch-size", "epochs",      "warm-up", "ramp-up", "decay", "augment", "tau", "input-set",
    "enclosure",  "sabr-lambda", "samples", "state",   "time",  "memory"};

typedef struct {
    Identity identity;
    Estimate estimate;
} Known;

typedef struct {
    const Plan *plan;
    const Backend *backend; // NULL: no estimates
    bool timed;
    Known *known;
    int known_count;
    double seconds[2]; // of the runs with and without data
    size_t most_bytes;
} Listing;

// Seeds and the weights of a loss change no cost, so one measurement serves them all.
static Status estimate_task(const Estimate **estimate, Listing *listing, const Task *task) {
    Config config = task->row->config;
    config.seed = 1;
    config.method_options.tau = config.method_options.tau > 0 ? 0.1 : 0;
    Identity identity = config_identity(&config, GROUPS_OF_RUN, task->source->train.checksum);
    Known *known = listing->known;
    while (known < listing->known + listing->known_count &&
           strcmp(known->identity.text, identity.text) != 0)
        known++;
    *estimate = &known->estimate;
    if (known < listing->known + listing->known_count)
        return STATUS_OK;
    listing->known_count++;
    known->identity = identity;
    return (listing->timed ? estimate_run : estimate_memory)(
        &known->estimate, &config, &task->source->train, listing->backend);
}

static const char *duration(Pool *pool, double seconds) {
    return isnan(seconds) ? "too large" : pool_text(pool, "%s", duration_text(seconds).text);
}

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

static Status list_task(Listing *listing, Cell *cells, const Task *task) {
    Pool *pool = listing->plan->pool;
    for (int c = 0; c < COUNT_OF(columns); c++)
        cells[c].text = describe(listing->plan, task, columns[c]);
    if (!listing->backend || task->source->outcome == OUTCOME_FAILED)
        return STATUS_OK;
    const Estimate *estimate = NULL;
    if (estimate_task(&estimate, listing, task) != STATUS_OK)
        return fail("%s: %s", task_title(pool, task), error_message());
    size_t bytes = estimate->backend_bytes + estimate->host_bytes;
    cells[COUNT_OF(columns) - 2].text =
        listing->timed ? duration(pool, estimate->total_seconds) : "";
    cells[COUNT_OF(columns) - 1].text = pool_text(pool, "%zu MiB", (bytes >> 20) + 1);
    bool no_data = task->source->outcome != OUTCOME_DONE;
    if (estimate->fits && (no_data || task->open))
        listing->seconds[no_data] += estimate->total_seconds;
    listing->most_bytes = bytes > listing->most_bytes ? bytes : listing->most_bytes;
    return STATUS_OK;
}

// One core's work a second, as measured on an AVX2 EPYC with CNN3. On the certified networks of
// MNIST and CIFAR-10, samples take up to 2% of their budget on average.
static const double WORK_PER_SECOND = 2, USUAL_SHARE = 0.02;

static void estimate_search(const Plan *plan, int threads) {
    double seconds = 0;
    for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        for (const TaskEvaluation *e = task->evaluations; e && task->open; e = e->next) {
            const Config *config = &e->row->config;
            double each = config->verify_seconds > 0 ? config->verify_seconds
                                                     : config->verify_budget / WORK_PER_SECOND;
            seconds += e->part == PART_SEARCH ? each * e->row->data.test_samples / threads : 0;
        }
    }
    if (seconds > 0)
        printf("The complete verifier adds about %s on %d thread%s for certified networks, and up "
               "to %s where every "
               "sample takes its whole budget, as many do after TRADES.\n",
               duration(plan->pool, USUAL_SHARE * seconds), threads, threads == 1 ? "" : "s",
               duration(plan->pool, seconds));
}

static Status list_tasks(Listing *listing) {
    const Plan *plan = listing->plan;
    Sheet *sheet = sheet_with_header(plan->pool, plan->task_count, columns, COUNT_OF(columns));
    listing->known = pool_array(plan->pool, plan->task_count, sizeof *listing->known);
    if (!sheet || !listing->known)
        return STATUS_FAILED;
    sheet->text_columns = 4;
    for (int i = 0; i < plan->task_count; i++)
        TRY(list_task(listing, sheet_add_line(sheet, NULL), &plan->tasks[i]));
    text_write_sheet(stdout, sheet);
    printf("\n%d runs.\n", plan->task_count);
    if (listing->backend && !listing->timed) {
        printf(
            "The largest run needs about %zu MiB. There is no GPU here to time; for that, run this "
            "under 'srun --gres=gpu:1'.\n",
            (listing->most_bytes >> 20) + 1);
        estimate_search(plan, 1);
    } else if (listing->backend) {
        printf("Training what is to do takes about %s on %s, one run at a time; evaluation comes "
               "on top. The largest run needs %zu MiB.\n",
               duration(plan->pool, listing->seconds[0]), listing->backend->hardware(),
               (listing->most_bytes >> 20) + 1);
        estimate_search(plan, omp_get_max_threads());
        if (listing->seconds[1] > 0)
            printf("The runs that lack their data would add %s.\n",
                   duration(plan->pool, listing->seconds[1]));
    }
    return plan->pool->status;
}

Status plan_list(const Plan *plan, const Config *machine, bool estimate, bool gpu_is_elsewhere) {
    Listing listing = {.plan = plan, .timed = !gpu_is_elsewhere};
    if (estimate && gpu_is_elsewhere) {
        TRY(backend_open(&listing.backend, "cpu", &(BackendOptions){.threads = 1}));
    } else if (estimate) {
        TRY(machine_open(&listing.backend, machine));
        fputs("timing a few steps of each kind of run; --no-estimate skips this\n", stderr);
    }
    Status status = list_tasks(&listing);
    if (listing.backend)
        listing.backend->close();
    return status;
}

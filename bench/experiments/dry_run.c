// --dry-run: what a plan will cost, on one screen.
#include "bench/experiments/session.h"

#include "base/text.h"
#include "bench/experiments/costs.h"
#include "bench/report/formats/document.h"
#include "harness/options/machine.h"

#include <math.h>
#include <omp.h>
#include <string.h>

// One core's work a second, as measured on an AVX2 EPYC with CNN3. On the certified networks of
// MNIST and CIFAR-10, samples take up to 2% of their budget on average.
static const double WORK_PER_SECOND = 2, USUAL_SHARE = 0.02;

// A line of the summary.
typedef struct {
    const char *dataset, *table;
    int runs, to_do;
    int too_large, uncounted;    // trainings that the two times leave out
    double seconds, gpu_seconds; // of the trainings that are left
} Tally;

typedef struct {
    const Plan *plan;
    RunCost *costs;       // NULL: no estimates
    const char *hardware; // that was timed; or NULL
    bool assumes_gpu;
    int threads; // that the complete verifier is reckoned with
    Document document;
} Summary;

static bool lacks_data(const Task *task) {
    return task->source->outcome != OUTCOME_DONE;
}

static void count_task(Tally *tally, const Summary *summary, const Task *task) {
    tally->runs++;
    tally->to_do += task->open;
    bool will_train = lacks_data(task) || (task->open && !task->has_model);
    if (!summary->costs || !will_train)
        return;
    RunCost cost = summary->costs[task - summary->plan->tasks];
    tally->too_large += isnan(cost.seconds);
    tally->uncounted += isnan(cost.gpu_seconds);
    tally->seconds += isnan(cost.seconds) ? 0 : cost.seconds;
    tally->gpu_seconds += isnan(cost.gpu_seconds) ? 0 : cost.gpu_seconds;
}

static const char *duration(Pool *pool, double seconds) {
    return pool_text(pool, "%s", duration_text(seconds).text);
}

static const char *sum_text(Pool *pool, double seconds, int left_out) {
    if (seconds == 0)
        return left_out ? "?" : "-";
    return pool_text(pool, "%s%s", left_out ? "over " : "", duration(pool, seconds));
}

static void add_tally(Sheet *sheet, const Summary *summary, const Tally *tally, bool has_data) {
    Pool *pool = summary->plan->pool;
    sheet_add_line(sheet);
    sheet_put(sheet, "data set", tally->dataset);
    sheet_put(sheet, "table", tally->table);
    sheet_put(sheet, "runs", pool_text(pool, "%d", tally->runs));
    sheet_put(sheet, "to do", has_data ? pool_text(pool, "%d", tally->to_do) : "no data");
    if (summary->hardware)
        sheet_put(sheet, "this machine", sum_text(pool, tally->seconds, tally->too_large));
    if (summary->assumes_gpu)
        sheet_put(sheet, "H100 (estimate)", sum_text(pool, tally->gpu_seconds, tally->uncounted));
}

static void add_source(Sheet *sheet, const Summary *summary, const PlanSource *source) {
    const Plan *plan = summary->plan;
    for (int e = 0; e < plan->experiment_count; e++) {
        Tally tally = {basename(source->name), .table = plan->experiments[e].about.name};
        for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
            if (task->source == source && task->table == tally.table)
                count_task(&tally, summary, task);
        }
        if (tally.runs > 0)
            add_tally(sheet, summary, &tally, source->outcome == OUTCOME_DONE);
    }
}

static void add_totals(Sheet *sheet, const Summary *summary) {
    const Plan *plan = summary->plan;
    Tally present = {"all with data", .table = ""}, all = {"all", .table = ""};
    for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        count_task(&all, summary, task);
        if (!lacks_data(task))
            count_task(&present, summary, task);
    }
    if (present.runs > 0 && present.runs < all.runs)
        add_tally(sheet, summary, &present, true);
    if (sheet->line_count > 1)
        add_tally(sheet, summary, &all, true);
}

static void say(Summary *summary, const char *text) {
    document_add(&summary->document, BLOCK_NOTICE, text);
}

static void add_sheet(Summary *summary) {
    const Plan *plan = summary->plan;
    Sheet sheet = {plan->pool, .text_columns = 2};
    for (const PlanSource *source = plan->sources; source; source = source->next)
        add_source(&sheet, summary, source);
    add_totals(&sheet, summary);
    const char *caption = summary->costs
                              ? "Time to train what is left, one run at a time. A shared run "
                                "counts under its first table."
                              : "A shared run counts under its first table.";
    document_add_sheet(&summary->document, caption, &sheet);
}

static void explain_times(Summary *summary) {
    Pool *pool = summary->plan->pool;
    size_t most_bytes = 0;
    int too_large = 0;
    for (int i = 0; i < summary->plan->task_count; i++) {
        most_bytes = summary->costs[i].bytes > most_bytes ? summary->costs[i].bytes : most_bytes;
        too_large += summary->costs[i].too_large;
    }
    const char *memory = pool_text(pool, "The largest run needs %zu MiB", (most_bytes >> 20) + 1);
    if (too_large > 0)
        memory = pool_text(pool, "%s; %d do not fit here, and have no time", memory, too_large);
    if (summary->hardware)
        say(summary, pool_text(pool, "This machine: %s, from a few timed steps. %s.",
                               summary->hardware, memory));
    else
        say(summary, pool_text(pool,
                               "There is no GPU here to time; for that, run this under "
                               "'srun --gres=gpu:1'. %s.",
                               memory));
    if (summary->assumes_gpu)
        say(summary, pool_text(pool,
                               "H100: never measured. A count of operations, at least %d ms a "
                               "step, and an assumed %d TFLOP/s, at which set-based CNN6 would "
                               "meet our target of 1.5 s for an epoch of MNIST.",
                               ASSUMED_LEAST_STEP_MS, ASSUMED_TFLOPS));
}

static void explain_evaluation(Summary *summary) {
    const Plan *plan = summary->plan;
    double seconds = 0;
    for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        for (const TaskEvaluation *e = task->evaluations; e && task->open; e = e->next) {
            const Config *config = &e->row->config;
            double each = config->verify_seconds > 0 ? config->verify_seconds
                                                     : config->verify_budget / WORK_PER_SECOND;
            if (e->part == PART_SEARCH)
                seconds += each * e->row->data.test_samples / summary->threads;
        }
    }
    const char *search =
        pool_text(plan->pool,
                  " The complete verifier adds about %s on %d thread%s for certified networks, and "
                  "up to %s where every sample takes its whole budget, as many do after TRADES.",
                  duration(plan->pool, USUAL_SHARE * seconds), summary->threads,
                  summary->threads == 1 ? "" : "s", duration(plan->pool, seconds));
    say(summary, pool_text(plan->pool, "Evaluation comes on top.%s", seconds > 0 ? search : ""));
}

static void warn_of_data(const PlanSource *source) {
    const Dataset *train = &source->train, *test = &source->test;
    if (source->outcome == OUTCOME_NO_DATA)
        warning("%s is missing; `data/download.sh %s` gets it", source->name, source->name);
    else if (source->outcome == OUTCOME_DONE &&
             (train->count < train->official_count || test->count < test->official_count))
        warning("%s is only a subset: %d of %d to train, %d of %d to test", basename(source->name),
                train->count, train->official_count, test->count, test->official_count);
}

static Status estimate(Summary *summary, const Session *session) {
    bool gpu_is_elsewhere = session->on_gpu && !backend_gpu_is_present(); // so nothing is timed
    const Plan *plan = summary->plan;
    const Backend *backend = NULL;
    if (!(summary->costs = pool_array(plan->pool, plan->task_count, sizeof *summary->costs)))
        return STATUS_FAILED;
    if (gpu_is_elsewhere) {
        TRY(backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}));
    } else {
        TRY(machine_open(&backend, &session->invocation->config));
        summary->hardware = pool_text(plan->pool, "%s", backend->hardware());
        summary->threads = omp_get_max_threads();
    }
    summary->assumes_gpu = strcmp(backend->name, "cuda") != 0;
    Status status = costs_estimate(summary->costs, plan, backend, !gpu_is_elsewhere);
    backend->close();
    return status;
}

Status session_list(const Session *session) {
    const Plan *plan = &session->plan;
    const RunFlags *flags = session->flags;
    Summary summary = {plan, .threads = 1, .document.pool = plan->pool};
    for (const PlanSource *source = plan->sources; source; source = source->next)
        warn_of_data(source);
    if (!flags->no_estimate)
        TRY(estimate(&summary, session));
    if (flags->list)
        TRY(run_list_print(plan, summary.costs));
    const char *title =
        pool_text(plan->pool, "%d run%s%s", plan->task_count, plan->task_count == 1 ? "" : "s",
                  flags->list ? "" : "; --list shows each");
    document_add(&summary.document, BLOCK_HEADING, title);
    add_sheet(&summary);
    if (!flags->no_estimate) {
        explain_times(&summary);
        explain_evaluation(&summary);
    }
    TRY(plan->pool->status);
    text_write_section(stdout, summary.document.first);
    return STATUS_OK;
}

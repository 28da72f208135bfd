// From run folders to an experiment's per-seed files.
#include "bench/experiments/execute.h"

#include "base/file.h"
#include "base/memory.h"
#include "bench/experiments/task.h"
#include "bench/report/csv_line.h"
#include "bench/report/table.h"
#include "bench/train/splits.h"

#include <string.h>

Outcome task_outcome(const char **note, Pool *pool, const Task *task,
                     const Evaluation *evaluation) {
    *note = task->source->note;
    if (task->source->outcome != OUTCOME_DONE)
        return task->source->outcome;
    RunState state = run_state(task->folder);
    if (state == RUN_DIVERGED) {
        *note = last_line_of(pool, run_path(task->folder, RUN_DIVERGED_NOTE).text);
        return OUTCOME_DIVERGED;
    }
    const char *step = STEP_TRAIN;
    if (state == RUN_FINISHED) {
        step = evaluation ? evaluation->identity.text : NULL;
        if (!step || is_file(step_path(task->folder, step, STEP_RESULT).text))
            return OUTCOME_DONE;
    }
    *note = last_line_of(pool, step_path(task->folder, step, STEP_FAILURE).text);
    return **note ? OUTCOME_FAILED : OUTCOME_PENDING;
}

// All that is known of one trial. The files are empty where there are none.
typedef struct {
    const Trial *trial;
    Outcome outcome;
    const char *note, *hardware, *version, *commit;
    Csv epochs, accuracies, measures, samples;
} Findings;

static Status read_record(Findings *findings, Pool *pool, const char *folder) {
    RunRecord record;
    TRY(run_record_read(&record, folder));
    findings->hardware = pool_text(pool, "%s", record.provenance.lists[PROVENANCE_HARDWARE]);
    findings->version = pool_text(pool, "%s", record.provenance.lists[PROVENANCE_VERSION]);
    findings->commit = pool_text(pool, "%s", record.provenance.lists[PROVENANCE_COMMIT]);
    return STATUS_OK;
}

static Status read_step(Csv *csv, const Task *task, const Evaluation *evaluation,
                        const char *kind) {
    if (!evaluation)
        return STATUS_OK;
    RunPath path = step_path(task->folder, evaluation->identity.text, kind);
    TRY(csv_read(csv, path.text));
    return csv->rows > 0 ? STATUS_OK : fail("%s: it has no row", path.text);
}

static Status read_files(Findings *findings, Pool *pool) {
    const Trial *trial = findings->trial;
    TRY(read_record(findings, pool, trial->task->folder));
    if (findings->outcome != OUTCOME_DONE)
        return STATUS_OK;
    TRY(csv_read(&findings->epochs, run_path(trial->task->folder, RUN_EPOCHS).text));
    TRY(read_step(&findings->accuracies, trial->task, trial->accuracies, STEP_RESULT));
    TRY(read_step(&findings->measures, trial->task, trial->measures, STEP_RESULT));
    if (trial->row->config.measure >> MEASURE_MAX_EPS & 1)
        TRY(read_step(&findings->samples, trial->task, trial->measures, STEP_SAMPLES));
    return STATUS_OK;
}

static void findings_free(Findings *findings) {
    csv_free(&findings->epochs);
    csv_free(&findings->accuracies);
    csv_free(&findings->measures);
    csv_free(&findings->samples);
}

// A damaged run folder is a failed trial, and no reason to lose the others.
static Findings examine(Pool *pool, const Trial *trial) {
    Findings findings = {trial, .hardware = "", .version = "", .commit = ""};
    findings.outcome = task_outcome(&findings.note, pool, trial->task, trial->accuracies);
    if (findings.outcome == OUTCOME_DONE)
        findings.outcome = task_outcome(&findings.note, pool, trial->task, trial->measures);
    bool ended = findings.outcome == OUTCOME_DONE || findings.outcome == OUTCOME_DIVERGED;
    if (ended && read_files(&findings, pool) != STATUS_OK) {
        findings_free(&findings);
        findings.outcome = OUTCOME_FAILED;
        findings.note =
            pool_text(pool, "%s; remove %s to run it anew", error_message(), trial->task->folder);
    }
    return findings;
}

// Point training has none, whatever its schedule says.
static bool trains_with_radius(const Config *config) {
    return config_uses(config, option_find(config_options, "warm-up"));
}

// The least, leaving out the warm-up, in which every method does point training.
static double seconds_per_epoch(const Findings *findings) {
    const Config *config = &findings->trial->row->config;
    int warm_up = trains_with_radius(config) ? config->warm_up : 0;
    double least = NAN, seconds = NAN;
    for (int line = warm_up; line < findings->epochs.rows; line++) {
        if (cell_number(&seconds, &findings->epochs, line, "seconds") == STATUS_OK)
            least = fmin(least, seconds);
    }
    return least;
}

static void put_key(CsvLine *line, const Trial *trial) {
    csv_line_text(line, "table", trial->experiment->about.name);
    csv_line_text(line, "dataset", trial->row->config.dataset);
    csv_line_text(line, "arch", trial->row->config.arch);
    csv_line_text(line, "row", trial->row->label);
    csv_line_number(line, "seed", trial->task->seed);
}

static void put_option(CsvLine *line, const Config *config, const char *key) {
    char column[INI_FILE_MAX_NAME];
    snprintf(column, sizeof column, "%s", key);
    for (char *dash = strchr(column, '-'); dash; dash = strchr(dash, '-'))
        *dash = '_';
    OptionText value;
    config_get(value, config, key);
    csv_line_text(line, column, config_uses(config, option_find(config_options, key)) ? value : "");
}

static void put_result(CsvLine *line, const char *column, const Csv *result, const char *source) {
    csv_line_text(line, column, result->rows > 0 ? cell_text(result, 0, source) : "");
}

static void put_metrics(CsvLine *line, Pool *pool, const Findings *findings) {
    for (int m = 0; m < METRIC_SECONDS; m++) {
        const char *name = metrics[m].name;
        const Csv *result =
            metrics[m].summary == OF_BEST_THREE ? &findings->accuracies : &findings->measures;
        if (!metrics[m].over_samples) {
            put_result(line, name, result, name);
            continue;
        }
        const char *std = pool_text(pool, "%s_std", name), *max = pool_text(pool, "%s_max", name);
        put_result(line, name, result, pool_text(pool, "%s_mean", name));
        put_result(line, std, result, std);
        put_result(line, max, result, max);
    }
    csv_line_number(line, metrics[METRIC_SECONDS].name, seconds_per_epoch(findings));
    put_result(line, "measured_samples", &findings->measures, "measured_samples");
}

static void put_data(CsvLine *line, Pool *pool, const Trial *trial) {
    const Config *config = &trial->row->config;
    const Dataset *train = &trial->task->source->train, *test = &trial->task->source->test;
    int trained = 0, offered = config->validation ? config->validation : test->count;
    bool known = trial->task->source->outcome == OUTCOME_DONE &&
                 split_training_count(&trained, config, train->count) == STATUS_OK;
    int tested = config->test_limit && config->test_limit < offered ? config->test_limit : offered;
    bool subset =
        train->count < train->official_count || trained + config->validation < train->count;
    if (trial->accuracies)
        subset |= tested < offered || (!config->validation && test->count < test->official_count);
    csv_line_number(line, "train_samples", known ? (double)trained : NAN);
    csv_line_number(line, "test_samples", known && trial->accuracies ? (double)tested : NAN);
    csv_line_text(line, "split", config->validation ? "validation" : "test");
    csv_line_text(line, "subset", !known ? "" : subset ? "yes" : "no");
    csv_line_text(line, "train_checksum", known ? pool_text(pool, "%08x", train->checksum) : "");
    csv_line_text(line, "test_checksum", known ? pool_text(pool, "%08x", test->checksum) : "");
}

static void put_seed(CsvLine *line, Pool *pool, const Findings *findings) {
    static const char always[] = "method eps epochs";
    const Trial *trial = findings->trial;
    put_key(line, trial);
    csv_line_text(line, "status", outcome_names[findings->outcome]);
    put_metrics(line, pool, findings);
    const char *keys = always, *key = NULL;
    while ((key = words_next(pool, &keys)))
        put_option(line, &trial->row->config, key);
    for (keys = trial->experiment->about.varied; (key = words_next(pool, &keys));) {
        if (!words_contain(always, key))
            put_option(line, &trial->row->config, key);
    }
    put_data(line, pool, trial);
    csv_line_text(line, "profile", trial->experiment->about.profile);
    csv_line_text(line, "deviations", trial->row->deviations);
    bool shared = is_file(run_path(trial->task->folder, SIDE_BY_SIDE).text);
    csv_line_text(line, "side_by_side", shared ? "yes" : "no");
    csv_line_text(line, "version", findings->version);
    csv_line_text(line, "hardware", findings->hardware);
    csv_line_text(line, "run",
                  findings->outcome == OUTCOME_NO_DATA ? "" : trial->task->identity.text);
    csv_line_text(line, "note", findings->note);
    csv_line_text(line, "commit", findings->commit);
    csv_line_end(line);
}

static void put_epoch(CsvLine *line, const Findings *findings, int epoch) {
    static const char *const columns[] = {"epoch", "loss", "eps", "seconds"};
    put_key(line, findings->trial);
    for (int c = 0; c < COUNT_OF(columns); c++) {
        double value = NAN;
        if (!line->header)
            (void)cell_number(&value, &findings->epochs, epoch, columns[c]); // else left empty
        if (strcmp(columns[c], "eps") == 0 && !trains_with_radius(&findings->trial->row->config))
            value = 0;
        csv_line_number(line, columns[c], value);
    }
    csv_line_end(line);
}

static void put_radius(CsvLine *line, const Trial *trial, double radius, double percent) {
    put_key(line, trial);
    csv_line_number(line, "radius", radius);
    csv_line_number(line, "verified", percent);
    csv_line_end(line);
}

// At each radius that the bisection can give, the share of the samples that reach it.
static void put_radii(CsvLine *line, const Findings *findings) {
    enum { STEPS = 1 << 10 };
    int ending_at[STEPS + 1] = {0}, count = 0;
    for (int i = 0; i < findings->samples.rows; i++) {
        double radius = NAN;
        if (cell_number(&radius, &findings->samples, i, "max_eps") == STATUS_OK && radius >= 0 &&
            radius <= 1) {
            ending_at[lround(radius * STEPS)]++;
            count++;
        }
    }
    for (int step = 1, reaching = count; step <= STEPS && reaching > 0; step++) {
        reaching -= ending_at[step - 1];
        put_radius(line, findings->trial, (double)step / STEPS, 100.0 * reaching / count);
    }
}

enum { SEEDS, EPOCHS, RADII, FILE_COUNT };

static Status write_trials(int *outcomes, const AtomicFile *files, const Plan *plan,
                           const Experiment *experiment) {
    CsvLine lines[FILE_COUNT];
    for (int i = 0; i < FILE_COUNT; i++)
        lines[i] = csv_line_start(files[i].stream);
    for (const Trial *trial = plan->trials; trial < plan->trials + plan->trial_count; trial++) {
        if (trial->experiment != experiment)
            continue;
        Pool pool = {0};
        Findings findings = examine(&pool, trial);
        outcomes[findings.outcome]++;
        if (lines[SEEDS].header) {
            put_seed(&lines[SEEDS], &pool, &findings);
            put_epoch(&lines[EPOCHS], &findings, 0);
            put_radius(&lines[RADII], trial, 0, 0);
        }
        put_seed(&lines[SEEDS], &pool, &findings);
        for (int epoch = 0; epoch < findings.epochs.rows; epoch++)
            put_epoch(&lines[EPOCHS], &findings, epoch);
        put_radii(&lines[RADII], &findings);
        findings_free(&findings);
        pool_free(&pool);
        TRY(pool.status);
    }
    return STATUS_OK;
}

static bool measures_radii(const Experiment *experiment) {
    for (int r = 0; r < experiment->row_count; r++) {
        if (experiment->rows[r].config.measure >> MEASURE_MAX_EPS & 1)
            return true;
    }
    return false;
}

static Status collect(int *outcomes, const Plan *plan, const Experiment *experiment) {
    static const char *const endings[] = {RESULTS_SEEDS, RESULTS_EPOCHS, RESULTS_RADII};
    const char *stem = pool_text(plan->pool, "%s/%s", plan->folder, experiment->about.name);
    TRY(about_write(&experiment->about, pool_text(plan->pool, "%s" RESULTS_ABOUT, stem)));
    // Learning curves go with the accuracies: other tables would repeat them.
    unsigned show = experiment->about.show;
    bool wanted[] = {true, !show || (show >> METRIC_VERIFIED & 1), measures_radii(experiment)};
    AtomicFile files[FILE_COUNT] = {0};
    Status status = STATUS_OK;
    for (int i = 0; i < FILE_COUNT && status == STATUS_OK; i++)
        status = atomic_open(&files[i], pool_text(plan->pool, "%s%s", stem, endings[i]));
    if (status == STATUS_OK)
        status = write_trials(outcomes, files, plan, experiment);
    for (int i = 0; i < FILE_COUNT; i++) {
        if (status == STATUS_OK && !wanted[i])
            remove(files[i].path); // an earlier experiment of this name may have left one
        if (status == STATUS_OK && wanted[i])
            status = atomic_commit(&files[i]);
        else
            atomic_discard(&files[i]);
    }
    return status;
}

Status plan_collect(int outcomes[OUTCOME_COUNT], const Plan *plan) {
    TRY(make_folders(plan->folder));
    for (int e = 0; e < plan->experiment_count; e++)
        TRY(collect(outcomes, plan, &plan->experiments[e]));
    return plan->pool->status;
}

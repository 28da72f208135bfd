#include "bench/publish/comparison.h"

#include "base/memory.h"
#include "base/text.h"
#include "bench/records/recording.h"
#include "verify/verifiers/complete.h"

#include <string.h>

// Float sums in another order move a margin by about 1e-5. The attack steps by the gradient's
// sign, so one rounding can send it elsewhere; that shows only on samples that it barely breaks.
static const double NEAR_ZERO = 1e-3, RELATIVE = 1e-3, ATTACK_SHARE = 0.002;

typedef enum { OVERRUN_NOT_TRIED, OVERRUN_AGREES, OVERRUN_DIFFERS } Overrun;

typedef struct {
    Comparison *result;
    Pool *pool;
    const Record *record;
    const ModelEvaluation *job;
    EvaluationTables fresh;
    Overrun *overruns; // [samples]
} Comparer;

static void differ(Comparer *comparer, const char *what) {
    if (!comparer->result->difference)
        comparer->result->difference = what;
}

static double fresh_value(const Csv *csv, int line, const char *column) {
    double value = NAN;
    return csv_number(&value, csv, line, column) == STATUS_OK ? value : NAN;
}

// Over a ball of radius 0, the margin is the logits' own.
static Status is_near_tie(bool *near, const ModelEvaluation *job, int sample) {
    float *image = allocate(shape_size(job->data.shape), sizeof(float));
    if (!image)
        return STATUS_FAILED;
    int label = 0;
    double margin = NAN;
    dataset_batch(&job->data, &sample, 1, image, &label);
    Status status = robustness_margins(&margin, &job->network, VERIFIER_INTERVAL,
                                       (Samples){image, &label, 1}, 0);
    free(image);
    *near = fabs(margin) < NEAR_ZERO;
    return status;
}

static bool has_margin_near_zero(const Comparer *comparer, int metric, int sample) {
    for (int m = 0; m < metric_count; m++) {
        if (metrics[m].margin && (m == metric || metric == METRIC_ANY) &&
            fabs(fresh_value(&comparer->fresh.samples, sample, metrics[m].margin)) < NEAR_ZERO)
            return true;
    }
    return false;
}

static CompleteVerdict recorded_search(const Record *record, int sample) {
    return (CompleteVerdict){
        .proved = verdict_at(record_text(record, RECORD_SAMPLES, "verified_complete"), sample),
        .refuted = !verdict_at(record_text(record, RECORD_SAMPLES, "robust_at_most"), sample)};
}

// A search may end before or after its budget, but never proves what the other one refutes.
static bool search_contradicts(const Comparer *comparer, int sample) {
    const char *proved = record_text(comparer->record, RECORD_SAMPLES, "verified_complete");
    const char *standing = record_text(comparer->record, RECORD_SAMPLES, "robust_at_most");
    const Csv *fresh = &comparer->fresh.samples;
    if (strlen(proved) != strlen(standing))
        return true;
    CompleteVerdict recorded = recorded_search(comparer->record, sample);
    return (recorded.proved && csv_is(fresh, sample, "robust_at_most", "0")) ||
           (recorded.refuted && csv_is(fresh, sample, "verified_complete", "1"));
}

static Status search_with_overrun(CompleteVerdict *verdict, const ModelEvaluation *job,
                                  int sample) {
    float *image = allocate(shape_size(job->data.shape), sizeof(float));
    if (!image)
        return STATUS_FAILED;
    int label = 0;
    dataset_batch(&job->data, &sample, 1, image, &label);
    float eps = (float)job->config.eps;
    VerifierCall call = {&job->network, .samples = {image, &label, 1}, .first_sample = sample,
                         .eps = eps < job->config.eps ? nextafterf(eps, INFINITY) : eps,
                         .budget = job->config.verify_budget * WORK_UNIT};
    Status status = complete_with_overrun(verdict, call);
    free(image);
    return status;
}

// A record may hold a verdict from a step that ran past the budget. To excuse every sample that is
// undecided here would pass any claim about it, so that verdict is found again.
static Status is_decided_by_overrun(bool *agrees, Comparer *comparer, int sample) {
    Overrun *overrun = &comparer->overruns[sample];
    if (*overrun == OVERRUN_NOT_TRIED &&
        csv_is(&comparer->fresh.samples, sample, "undecided", "1")) {
        CompleteVerdict found;
        TRY(search_with_overrun(&found, comparer->job, sample));
        CompleteVerdict recorded = recorded_search(comparer->record, sample);
        bool same = found.proved == recorded.proved && found.refuted == recorded.refuted;
        *overrun = same && (found.proved || found.refuted) ? OVERRUN_AGREES : OVERRUN_DIFFERS;
    }
    *agrees = *overrun == OVERRUN_AGREES;
    return STATUS_OK;
}

// `allowance` counts down the samples that may differ for no reason that can be shown.
static Status excuse_search(bool *excused, Comparer *comparer, int sample, int *allowance) {
    *excused = false;
    if (search_contradicts(comparer, sample))
        return STATUS_OK;
    *excused = comparer->job->config.verify_seconds > 0; // any number may then end otherwise
    if (!*excused)
        TRY(is_decided_by_overrun(excused, comparer, sample));
    *excused = *excused || (*allowance)-- > 0;
    return STATUS_OK;
}

static bool figure_matches_verdicts(const Record *record, const char *name, int count) {
    const char *bits = record_text(record, RECORD_SAMPLES, name);
    if (strlen(bits) != (size_t)(count + 3) / 4)
        return false;
    double ones = 0;
    for (int i = 0; i < count; i++)
        ones += verdict_at(bits, i);
    return fabs(100 * ones / count - record_number(record, RECORD_FIGURES, name)) < 0.0051;
}

static Status compare_verdicts(Comparer *comparer, int metric) {
    const char *name = metrics[metric].name,
               *bits = record_text(comparer->record, RECORD_SAMPLES, name);
    const Csv *samples = &comparer->fresh.samples;
    double recorded = record_number(comparer->record, RECORD_FACTS, "samples");
    if (!(recorded >= samples->rows && recorded <= DATASET_MAX_COUNT) ||
        !figure_matches_verdicts(comparer->record, name, (int)recorded)) {
        differ(comparer,
               pool_text(comparer->pool, "the record's %s is not that of its own verdicts", name));
        return STATUS_OK;
    }
    int attack_allowance = 1 + (int)(ATTACK_SHARE * samples->rows);
    for (int i = 0; i < samples->rows && !comparer->result->difference; i++) {
        if (verdict_at(bits, i) == csv_is(samples, i, name, "1"))
            continue;
        bool excused = metric == METRIC_PGD ? attack_allowance-- > 0
                                            : has_margin_near_zero(comparer, metric, i);
        if (metrics[metric].kind == KIND_SEARCH)
            TRY(excuse_search(&excused, comparer, i, &attack_allowance));
        if (metric == METRIC_CLEAN)
            TRY(is_near_tie(&excused, comparer->job, i));
        comparer->result->rounded += excused;
        if (!excused)
            differ(comparer,
                   pool_text(comparer->pool, "%s of sample %d is %s, and %d in the record", name, i,
                             csv_text(samples, i, name), verdict_at(bits, i)));
    }
    return STATUS_OK;
}

static void compare_values(Comparer *comparer, int metric, const char *where, double fresh,
                           double recorded) {
    double tolerance = metric == METRIC_MAX_EPS ? 2.0 / RADIUS_STEPS : RELATIVE * fabs(recorded);
    if (fresh != recorded && !(fabs(fresh - recorded) <= tolerance))
        differ(comparer, pool_text(comparer->pool, "%s%s is %g, and %g in the record",
                                   metrics[metric].name, where, fresh, recorded));
}

static void compare_measure(Comparer *comparer, int metric) {
    const char *name = metrics[metric].name,
               *values = record_text(comparer->record, RECORD_SAMPLES, name);
    double figure = record_number(comparer->record, RECORD_FIGURES, name), value = NAN, sum = 0;
    if (!metrics[metric].over_samples) {
        compare_values(comparer, metric, "", fresh_value(&comparer->fresh.summary, 0, name),
                       figure);
        return;
    }
    int count = 0;
    for (; curve_next(&value, &values); count++) {
        sum += value;
        if (count < comparer->job->evaluation.measured)
            compare_values(comparer, metric, pool_text(comparer->pool, " of sample %d", count),
                           fresh_value(&comparer->fresh.samples, count, name), value);
    }
    compare_values(comparer, metric, " over the record's own samples", sum / count, figure);
}

Status compare_with_record(Comparison *comparison, Pool *pool, const Record *record,
                           const ModelEvaluation *job) {
    *comparison = (Comparison){0};
    Comparer comparer = {.result = comparison, .pool = pool, .record = record, .job = job};
    comparer.overruns = pool_array(pool, job->data.count, sizeof(Overrun));
    TRY(pool->status);
    Status status = evaluation_tables(&comparer.fresh, &job->evaluation);
    for (int m = 0; m < metric_count && status == STATUS_OK; m++) {
        if (!*record_text(record, RECORD_FIGURES, metrics[m].name))
            continue;
        if (metrics[m].kind != KIND_MEASURE)
            status = compare_verdicts(&comparer, m);
        else
            compare_measure(&comparer, m);
    }
    evaluation_tables_free(&comparer.fresh);
    return status;
}

#include "bench/publish/comparison.h"

#include "bench/records/result_entries.h"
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
    const Result *fresh;
    float *image; // of one sample
    int label;
    Overrun *overruns; // [samples]
} Comparer;

static void differ(Comparer *comparer, const char *what) {
    if (!comparer->result->difference)
        comparer->result->difference = what;
}

static double fresh_value(const Comparer *comparer, const char *column, int sample) {
    return column_value(result_column(comparer->fresh, column), sample);
}

static Samples load_sample(Comparer *comparer, int sample) {
    dataset_batch(&comparer->job->data, &sample, 1, comparer->image, &comparer->label);
    return (Samples){comparer->image, &comparer->label, 1};
}

// Over a ball of radius 0, the margin is the logits' own.
static Status is_near_tie(bool *near, Comparer *comparer, int sample) {
    double margin = NAN;
    TRY(robustness_margins(&margin, &comparer->job->network, VERIFIER_INTERVAL,
                           load_sample(comparer, sample), 0));
    *near = fabs(margin) < NEAR_ZERO;
    return STATUS_OK;
}

static bool has_margin_near_zero(const Comparer *comparer, int metric, int sample) {
    for (int v = 0; verifiers[v]; v++) {
        const VerifierColumn *columns = verifiers[v]->columns;
        bool counts = metric == METRIC_ANY || strcmp(columns[0].name, metrics[metric].name) == 0;
        if (counts && verifiers[v]->margin &&
            fabs(fresh_value(comparer, columns[1].name, sample)) < NEAR_ZERO)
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
    if (strlen(proved) != strlen(standing))
        return true;
    CompleteVerdict recorded = recorded_search(comparer->record, sample);
    return (recorded.proved && fresh_value(comparer, "robust_at_most", sample) == 0) ||
           (recorded.refuted && fresh_value(comparer, "verified_complete", sample) == 1);
}

// A record may hold a verdict from a step that ran past the budget. To excuse every sample that is
// undecided here would pass any claim about it, so that verdict is found again.
static Status is_decided_by_overrun(bool *agrees, Comparer *comparer, int sample) {
    Overrun *overrun = &comparer->overruns[sample];
    if (*overrun == OVERRUN_NOT_TRIED && fresh_value(comparer, "undecided", sample) == 1) {
        const Config *config = &comparer->job->config;
        VerifierCall call = {&comparer->job->network, .samples = load_sample(comparer, sample),
                             .first_sample = sample, .eps = verified_radius(config),
                             .budget = config->verify_budget * WORK_UNIT};
        CompleteVerdict found;
        TRY(complete_with_overrun(&found, call));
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
    const ResultColumn *fresh = result_column(comparer->fresh, name);
    int samples = comparer->fresh->samples;
    double recorded = record_number(comparer->record, RECORD_FACTS, "samples");
    if (!(recorded >= samples && recorded <= DATASET_MAX_COUNT) ||
        !figure_matches_verdicts(comparer->record, name, (int)recorded)) {
        differ(comparer,
               pool_text(comparer->pool, "the record's %s is not that of its own verdicts", name));
        return STATUS_OK;
    }
    int attack_allowance = 1 + (int)(ATTACK_SHARE * samples);
    for (int i = 0; i < samples && !comparer->result->difference; i++) {
        if (verdict_at(bits, i) == (column_value(fresh, i) == 1))
            continue;
        bool excused = metric == METRIC_PGD ? attack_allowance-- > 0
                                            : has_margin_near_zero(comparer, metric, i);
        if (metrics[metric].kind == KIND_SEARCH)
            TRY(excuse_search(&excused, comparer, i, &attack_allowance));
        if (metric == METRIC_CLEAN)
            TRY(is_near_tie(&excused, comparer, i));
        comparer->result->rounded += excused;
        if (!excused)
            differ(comparer,
                   pool_text(comparer->pool, "%s of sample %d is %s, and %d in the record", name, i,
                             column_text(fresh, i).text, verdict_at(bits, i)));
    }
    return STATUS_OK;
}

static void compare_values(Comparer *comparer, int metric, const char *where, double fresh,
                           double recorded) {
    int steps = metrics[metric].measure->steps;
    double tolerance = steps ? 2.0 / steps : RELATIVE * fabs(recorded);
    if (fresh != recorded && !(fabs(fresh - recorded) <= tolerance))
        differ(comparer, pool_text(comparer->pool, "%s%s is %g, and %g in the record",
                                   metrics[metric].name, where, fresh, recorded));
}

static void compare_measure(Comparer *comparer, int metric) {
    const char *name = metrics[metric].name,
               *values = record_text(comparer->record, RECORD_SAMPLES, name);
    double figure = record_number(comparer->record, RECORD_FIGURES, name), value = NAN, sum = 0;
    if (!metrics[metric].over_samples) {
        compare_values(comparer, metric, "", result_figure(comparer->fresh, name)->value, figure);
        return;
    }
    int count = 0;
    for (; curve_next(&value, &values); count++) {
        sum += value;
        if (count < comparer->fresh->measured)
            compare_values(comparer, metric, pool_text(comparer->pool, " of sample %d", count),
                           fresh_value(comparer, name, count), value);
    }
    compare_values(comparer, metric, " over the record's own samples", sum / count, figure);
}

Status compare_with_record(Comparison *comparison, Pool *pool, const Record *record,
                           const ModelEvaluation *job) {
    *comparison = (Comparison){0};
    Comparer comparer = {comparison, pool, record, job, .fresh = &job->evaluation.result};
    comparer.image = pool_array(pool, shape_size(job->data.shape), sizeof(float));
    comparer.overruns = pool_array(pool, job->data.count, sizeof(Overrun));
    TRY(pool->status);
    for (int m = 0; m < metric_count; m++) {
        if (!*record_text(record, RECORD_FIGURES, metrics[m].name))
            continue;
        if (metrics[m].measure)
            compare_measure(&comparer, m);
        else
            TRY(compare_verdicts(&comparer, m));
    }
    return STATUS_OK;
}

#include "bench/records/metric.h"

#include "harness/evaluation/result.h"

#define ACCURACY .kind = KIND_ACCURACY, .decimals = 2, .better = 1

// clang-format off
Metric metrics[MAX_METRICS] = {
    {"clean", "Clean", "Clean accuracy (%)", ACCURACY, .comparable = true},
    {"pgd", "PGD", "Accuracy under PGD (%)", ACCURACY, .comparable = true},
    {.axis = "Verified accuracy (%)", .shows_maximum = true, .comparable = true},
    [METRIC_ANY] = {ANY_VERDICT, "Any", ACCURACY},
};
// clang-format on

int metric_count = METRIC_MEASURES;

static void add_column(Metric *metric, const VerifierSpec *verifier, const VerifierColumn *column) {
    metric->name = column->name;
    metric->heading = column->heading;
    metric->kind = verifier->searches ? KIND_SEARCH : KIND_ACCURACY;
    metric->decimals = 2;
    metric->better = column->kind == COLUMN_PROOF;
}

// The verifiers of the first release keep their places before verified_any.
static void add_verifiers(void) {
    for (int v = 0; verifiers[v]; v++) {
        for (int c = 0; c < VERIFIER_MAX_COLUMNS && metric_count < MAX_METRICS; c++) {
            const VerifierColumn *column = &verifiers[v]->columns[c];
            if (column->name && column->kind != COLUMN_DETAIL)
                add_column(&metrics[v <= VERIFIER_RIGOROUS ? METRIC_VERIFIED + v : metric_count++],
                           verifiers[v], column);
        }
    }
}

__attribute__((constructor)) static void gather_metrics(void) {
    for (int m = 0; measures[m]; m++) {
        const MeasureSpec *measure = measures[m];
        metrics[metric_count++] = (Metric){measure->column,
                                           measure->heading,
                                           measure->axis,
                                           KIND_MEASURE,
                                           measure->decimals,
                                           measure->better,
                                           .over_samples = measure->of_samples != NULL,
                                           .shows_maximum = measure->shows_maximum,
                                           .comparable = measure->as_in_paper,
                                           .measure = measure};
    }
    metrics[metric_count++] =
        (Metric){"seconds_per_epoch", "s/epoch", "Seconds per epoch", KIND_TIME, .decimals = 2};
    add_verifiers();
}

const char *metric_name(int index) {
    return index < metric_count ? metrics[index].name : NULL;
}

const char *metric_format(Pool *pool, int metric, double value) {
    if (isnan(value))
        return "";
    if (metrics[metric].decimals != THREE_DIGITS)
        return pool_text(pool, "%.*f", metrics[metric].decimals, value);
    return pool_text(pool, fabs(value) < 1e4 ? "%.2f" : "%.2e", value);
}

const char *metric_columns(Pool *pool, MetricKind kind) {
    const char *columns = "";
    for (const Metric *metric = metrics; metric < metrics + metric_count; metric++) {
        if (metric->kind == kind)
            columns = pool_join(pool, columns, " ", metric->name);
        if (metric->kind == kind && metric->over_samples)
            columns = pool_text(pool, "%s %s_std %s_max", columns, metric->name, metric->name);
    }
    return kind == KIND_MEASURE ? pool_join(pool, columns, " ", MEASURED_SAMPLES) : columns;
}

bool metric_is_percentage(int metric) {
    return metrics[metric].kind == KIND_ACCURACY || metrics[metric].kind == KIND_SEARCH;
}

int metric_of_search(void) {
    int metric = 0;
    while (metric < metric_count - 1 && metrics[metric].kind != KIND_SEARCH)
        metric++;
    return metric;
}

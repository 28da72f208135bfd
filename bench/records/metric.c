#include "bench/records/metric.h"

#include <math.h>

#define ACCURACY .kind = KIND_ACCURACY, .decimals = 2, .better = 1

// clang-format off
const Metric metrics[METRIC_COUNT] = {
    {"clean", "Clean", "Clean accuracy (%)", ACCURACY, .comparable = true},
    {"pgd", "PGD", "Accuracy under PGD (%)", ACCURACY, .comparable = true},
    {"verified", "Verified", "Verified accuracy (%)", ACCURACY, .comparable = true},
    {"verified_interval", "Interval", ACCURACY},
    {"verified_crown", "CROWN", ACCURACY},
    {"verified_rigorous", "Rigorous", ACCURACY},
    {"verified_any", "Any", ACCURACY},
    {"output_size", "Output size", "Size of the output set", KIND_MEASURE, THREE_DIGITS,
     .over_samples = true, .comparable = true, .better = -1},
    {"lipschitz", "Lipschitz", "Lipschitz bound", KIND_MEASURE, THREE_DIGITS, .better = -1},
    {"max_eps", "Radius", "Largest verified radius", KIND_MEASURE, .decimals = 4,
     .over_samples = true, .comparable = true, .better = 1},
    {"seconds_per_epoch", "s/epoch", "Seconds per epoch", KIND_TIME, .decimals = 2},
};
// clang-format on

const char *metric_name(int index) {
    return index < METRIC_COUNT ? metrics[index].name : NULL;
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
    for (const Metric *metric = metrics; metric < metrics + METRIC_COUNT; metric++) {
        if (metric->kind == kind)
            columns = pool_join(pool, columns, " ", metric->name);
        if (metric->kind == kind && metric->over_samples)
            columns = pool_text(pool, "%s %s_std %s_max", columns, metric->name, metric->name);
    }
    return kind == KIND_MEASURE ? pool_join(pool, columns, " ", "measured_samples") : columns;
}

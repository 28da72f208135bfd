// The plots of a table.
#include "bench/report/sections/sections.h"

#include "base/integers.h"
#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/chart.h"

#include <stdlib.h>
#include <string.h>

enum { ROW_HEIGHT = 24 }; // pixels
static const double NO_BOUND = -1;

static bool has_results(const Group *group) {
    for (int i = 0; i < group->count; i++) {
        if (group->rows[i].outcomes[OUTCOME_DONE])
            return true;
    }
    return false;
}

static void add_metric_panels(Chart *chart) {
    for (int m = 0; m < metric_count; m++) {
        if (table_plots(chart->table, m))
            chart_add_panel(chart, metrics[m].axis, metrics[m].decimals < 0);
    }
}

// NaN if only the zonotope ran, since the figure would then repeat its own.
static double verified_by_any(const TableRow *row) {
    for (int m = METRIC_VERIFIED + 1; m < METRIC_ANY; m++) {
        if (!isnan(row->value[m].mean))
            return row->value[METRIC_ANY].mean;
    }
    return NAN;
}

static void add_metric_points(Chart *chart, const TableRow *row, int series, double x) {
    for (int m = 0, panel = 0; m < metric_count; m++) {
        if (table_plots(chart->table, m))
            chart_add_point(chart, (ChartPoint){chart->strips, ++panel, series, x, row->value[m],
                                                row->paper[m],
                                                m == METRIC_VERIFIED ? verified_by_any(row) : NAN});
    }
}

static int descending(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

// Accuracies below the result are marked at the panel's edge, so that the contenders get its width.
// They lie beyond a gap that is wide for itself and beside the contenders' own range.
static double outlier_bound(Pool *pool, const Group *group, int metric) {
    static const double LEAST_GAP = 10, GAP_OVER_RANGE = 1.5;
    double *values = pool_array(pool, 2 * group->count, sizeof *values);
    int count = 0;
    for (const TableRow *row = group->rows; values && row < group->rows + group->count; row++) {
        if (!isnan(row->value[metric].mean))
            values[count++] = row->value[metric].mean;
        if (!isnan(row->paper[metric].mean))
            values[count++] = row->paper[metric].mean;
    }
    if (count == 0 || metrics[metric].kind != KIND_ACCURACY)
        return NO_BOUND;
    qsort(values, count, sizeof *values, descending);
    for (int kept = most(2, (count + 1) / 2); kept < count; kept++) {
        double gap = values[kept - 1] - values[kept], range = values[0] - values[kept - 1];
        if (gap > LEAST_GAP && gap > GAP_OVER_RANGE * range)
            return values[kept] + gap / 2;
    }
    return NO_BOUND;
}

static void set_outlier_bounds(Chart *chart, const Group *group) {
    Pool *pool = chart->document->pool;
    for (int m = 0, panel = 0; m < metric_count; m++) {
        if (table_plots(chart->table, m))
            chart_set(chart, "bound", ++panel,
                      pool_text(pool, "%g", outlier_bound(pool, group, m)));
    }
}

static Status plot_rows(Document *document, const Table *table, const char *folder) {
    Pool *pool = document->pool;
    bool times = table_plots(table, METRIC_SECONDS);
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, ""));
    add_metric_panels(&chart);
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        if (!has_results(group))
            continue;
        chart_add_strip(&chart, group, group->count, ROW_HEIGHT * group->count + 8);
        set_outlier_bounds(&chart, group);
        for (int i = 0; i < group->count; i++) {
            const TableRow *row = &group->rows[i];
            chart_name_series(
                &chart, i + 1,
                pool_join(pool, series_label(pool, row), " ", times ? time_marks(group, row) : ""));
            add_metric_points(&chart, row, i + 1, 0);
        }
    }
    if (times)
        return chart_finish(&chart, "times", "Seconds per epoch. Each panel has its own scale.");
    return chart_finish(
        &chart, "rows",
        "The table as a plot. Lines span one standard deviation either way, where "
        "there is one. Each panel has its own scale, and a figure far below the others "
        "stands at its edge.");
}

// Of the varied options: tau, or else the first that takes numbers. "" if there is none.
static const char *numeric_option(Pool *pool, const Table *table) {
    const char *keys = table->about.varied;
    if (words_contain(keys, "tau"))
        return "tau";
    for (const char *key = NULL; (key = words_next(pool, &keys));) {
        double value = 0;
        if (text_to_number(&value, row_option(table->rows, key)) == STATUS_OK)
            return key;
    }
    return "";
}

typedef struct {
    const TableRow *row;
    const char *series; // its label, less the option on the axis
    double value;
} Stop;

static int compare_stops(const void *first, const void *second) {
    const Stop *a = first, *b = second;
    return a->value != b->value ? (a->value > b->value ? 1 : -1) : (int)(a->row - b->row);
}

// The group's rows that have a value of the option, in its order. Returns their number.
static int list_stops(Stop *stops, Pool *pool, const Group *group, const char *key) {
    int count = 0;
    const char *prefix = pool_text(pool, "%s=", key);
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        Stop stop = {row, .series = ""};
        if (text_to_number(&stop.value, row_option(row, key)) != STATUS_OK)
            continue;
        const char *words = row->name;
        for (const char *word = NULL; (word = words_next(pool, &words));) {
            if (strncmp(word, prefix, strlen(prefix)) != 0)
                stop.series = pool_join(pool, stop.series, " ", word);
        }
        stops[count++] = stop;
    }
    qsort(stops, count, sizeof *stops, compare_stops);
    return count;
}

// The number of the stop's series, which are counted as they first occur.
static int series_of(const char **names, int *count, const Stop *stop) {
    for (int i = 0; i < *count; i++) {
        if (strcmp(names[i], stop->series) == 0)
            return i + 1;
    }
    names[*count] = stop->series;
    return ++*count;
}

// The values lie evenly spaced, since they often run 0, 0.01, 0.1.
static void add_trade_off(Chart *chart, const Group *group, const char *key) {
    Pool *pool = chart->document->pool;
    Stop *stops = pool_array(pool, group->count, sizeof *stops);
    const char **names = pool_array(pool, group->count, sizeof *names);
    int count = stops && names ? list_stops(stops, pool, group, key) : 0, series = 0;
    if (count == 0 || stops[0].value == stops[count - 1].value || !has_results(group))
        return;
    for (int i = 0; i < count; i++)
        series_of(names, &series, &stops[i]);
    if (series == count) // any two rows differ in more than this option, as a search's trials do
        return;
    int strip = chart_add_strip(chart, group, series, chart_curve_height(series)), x = 0;
    for (int i = 0; i < series; i++)
        chart_name_series(chart, i + 1, proper_name(names[i]));
    for (int i = 0; i < count; i++) {
        if (i == 0 || stops[i].value != stops[i - 1].value)
            chart_set(chart, "stop", ++x, pool_text(pool, "%.3g", stops[i].value));
        add_metric_points(chart, stops[i].row, series_of(names, &series, &stops[i]), x);
    }
    plot_set_number(&chart->plot, pool_text(pool, "stops_%d", strip), x);
}

static Status plot_trade_off(Document *document, const Table *table, const char *folder) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, "-trade-off"));
    const char *key = numeric_option(document->pool, table);
    add_metric_panels(&chart);
    plot_set(&chart.plot, "x_axis", strcmp(key, "tau") == 0 ? "τ" : key);
    for (int g = 0; g < table->group_count; g++)
        add_trade_off(&chart, &table->groups[g], key);
    return chart_finish(
        &chart, "trade-off",
        pool_text(document->pool, "The trade-off along %s, with its values evenly spaced.", key));
}

Status section_add_plots(Document *document, const Table *table, const char *folder) {
    TRY(plot_rows(document, table, folder));
    TRY(plot_trade_off(document, table, folder));
    TRY(section_add_curves(document, table, folder));
    return section_add_counterexamples(document, table, folder);
}

// The plots of a table.
#include "bench/report/sections.h"

#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/chart.h"

#include <stdlib.h>
#include <string.h>

enum { ROW_HEIGHT = 24, LEGEND_ROW_HEIGHT = 18, CURVE_HEIGHT = 190 }; // pixels

static bool has_results(const Group *group) {
    for (int i = 0; i < group->count; i++) {
        if (group->rows[i].outcomes[OUTCOME_DONE])
            return true;
    }
    return false;
}

static const char *series_label(Pool *pool, const Row *row) {
    const char *status = row_status(pool, row);
    return *status ? pool_text(pool, "%s (%s)", proper_name(row->label), status)
                   : proper_name(row->label);
}

static int curve_height(int series) {
    return series * LEGEND_ROW_HEIGHT > CURVE_HEIGHT ? series * LEGEND_ROW_HEIGHT : CURVE_HEIGHT;
}

static void add_metric_panels(Chart *chart) {
    for (int m = 0; m < METRIC_COUNT; m++) {
        if (table_plots(chart->table, m))
            chart_add_panel(chart, metrics[m].axis, metrics[m].decimals < 0);
    }
}

// NaN if only the zonotope ran, since the figure would then repeat its own.
static double verified_by_any(const Row *row) {
    for (int m = METRIC_VERIFIED + 1; m < METRIC_ANY; m++) {
        if (!isnan(row->value[m].mean))
            return row->value[METRIC_ANY].mean;
    }
    return NAN;
}

static void add_metric_points(Chart *chart, const Row *row, int series, double x) {
    for (int m = 0, panel = 0; m < METRIC_COUNT; m++) {
        if (table_plots(chart->table, m))
            chart_add_point(chart,
                            (Point){chart->strips, ++panel, series, x, row->value[m], row->paper[m],
                                    m == METRIC_VERIFIED ? verified_by_any(row) : NAN});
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
        for (int i = 0; i < group->count; i++) {
            const Row *row = &group->rows[i];
            chart_name_series(&chart, i + 1,
                              pool_text(pool, "%s%s", series_label(pool, row),
                                        times && row->side_by_side ? " †" : ""));
            add_metric_points(&chart, row, i + 1, 0);
        }
    }
    if (times)
        return chart_finish(&chart, "times", "Seconds per epoch. Each panel has its own scale.");
    return chart_finish(&chart, "rows",
                        "The table as a plot. Lines span one standard deviation either way, where "
                        "there is one. Each panel has its own scale.");
}

// Of the varied options: tau, or else the first that takes numbers. NULL if there is none.
static const char *numeric_option(Pool *pool, const Table *table) {
    const char *keys = table->about.varied;
    if (words_contain(keys, "tau"))
        return "tau";
    for (const char *key = NULL; (key = words_next(pool, &keys));) {
        double value = 0;
        if (text_to_number(&value, row_text(table, table->rows, key)) == STATUS_OK)
            return key;
    }
    return NULL;
}

typedef struct {
    const Row *row;
    const char *series; // its label, less the option on the axis
    double value;
} Stop;

static int compare_stops(const void *first, const void *second) {
    const Stop *a = first, *b = second;
    return a->value != b->value ? (a->value > b->value ? 1 : -1) : (int)(a->row - b->row);
}

// The group's rows that have a value of the option, in its order. Returns their number.
static int list_stops(Stop *stops, Pool *pool, const Table *table, const Group *group,
                      const char *key) {
    int count = 0;
    const char *prefix = pool_text(pool, "%s=", key);
    for (const Row *row = group->rows; row < group->rows + group->count; row++) {
        Stop stop = {row, .series = ""};
        if (text_to_number(&stop.value, row_text(table, row, key)) != STATUS_OK)
            continue;
        const char *words = row->label;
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
    int count = stops && names ? list_stops(stops, pool, chart->table, group, key) : 0, series = 0;
    if (count == 0 || stops[0].value == stops[count - 1].value || !has_results(group))
        return;
    for (int i = 0; i < count; i++)
        series_of(names, &series, &stops[i]);
    int strip = chart_add_strip(chart, group, series, curve_height(series)), x = 0;
    for (int i = 0; i < series; i++)
        chart_name_series(chart, i + 1, proper_name(names[i]));
    for (int i = 0; i < count; i++) {
        if (i == 0 || stops[i].value != stops[i - 1].value)
            chart_set(chart, "stop", strip, ++x, pool_text(pool, "%.3g", stops[i].value));
        add_metric_points(chart, stops[i].row, series_of(names, &series, &stops[i]), x);
    }
    chart_set_number(chart, "stops", strip, x);
}

static Status plot_trade_off(Document *document, const Table *table, const char *folder) {
    const char *key = numeric_option(document->pool, table);
    if (!key)
        return STATUS_OK;
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, "-trade-off"));
    add_metric_panels(&chart);
    chart_set(&chart, "x_axis", 0, 0, strcmp(key, "tau") == 0 ? "τ" : key);
    for (int g = 0; g < table->group_count; g++)
        add_trade_off(&chart, &table->groups[g], key);
    return chart_finish(
        &chart, "trade-off",
        pool_text(document->pool, "The trade-off along %s, with its values evenly spaced.", key));
}

// A file with many lines for each seed, drawn for each row's best seed.
typedef struct {
    const char *ending, *suffix;
    const char *x, *x_axis;
    const char *y[2], *y_axis[2]; // a panel each
    bool radii;                   // else epochs, with a logarithmic first panel
    const char *caption;
} Curves;

static const Curves learning_curves = {
    .ending = RESULTS_EPOCHS,
    .suffix = "-epochs",
    .x = "epoch",
    .x_axis = "Epoch",
    .y = {"loss", "eps"},
    .y_axis = {"Training loss", "Training radius"},
    .caption = "Learning curves of each row's best seed. A loss is that of its own method, and "
               "changes with the radius."};

static const Curves radius_curves = {
    .ending = RESULTS_RADII,
    .suffix = "-radii",
    .x = "radius",
    .x_axis = "Radius ε",
    .y = {"verified"},
    .y_axis = {"Verified accuracy (%)"},
    .radii = true,
    .caption = "Verified accuracy against the radius, for each row's best seed: the share of "
               "samples whose largest verified radius is at least that."};

static Status add_curve(Chart *chart, const Curves *curves, const Csv *csv, const Row *row,
                        int series) {
    const char *seed = row_text(chart->table, row, "seed");
    for (int line = 0, column = csv_column(csv, "seed"); line < csv->rows; line++) {
        if (strcmp(csv_cell(csv, line, column), seed) != 0 || !row_owns(row, csv, line))
            continue;
        for (int panel = 0; panel < chart->panels; panel++) {
            Point point = {chart->strips, panel + 1, series, 0, NO_STATISTIC, NO_STATISTIC, NAN};
            TRY(cell_number(&point.x, csv, line, curves->x));
            TRY(cell_number(&point.ours.mean, csv, line, curves->y[panel]));
            chart_add_point(chart, point);
        }
    }
    return STATUS_OK;
}

static Status add_curves(Chart *chart, const Curves *curves, const Csv *csv) {
    const Table *table = chart->table;
    for (int i = 0; i < 2 && curves->y[i]; i++)
        chart_add_panel(chart, curves->y_axis[i], !curves->radii && i == 0);
    chart_set(chart, "x_axis", 0, 0, curves->x_axis);
    chart_set_number(chart, "radii", 0, curves->radii);
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        if (!has_results(group))
            continue;
        chart_add_strip(chart, group, group->count,
                        curve_height(group->count) + 90 * curves->radii);
        for (int i = 0; i < group->count; i++) {
            chart_name_series(chart, i + 1, series_label(chart->document->pool, &group->rows[i]));
            TRY(add_curve(chart, curves, csv, &group->rows[i], i + 1));
        }
    }
    return STATUS_OK;
}

static Status plot_curves(Document *document, const Table *table, const char *folder,
                          const Curves *curves) {
    const char *path =
        pool_text(document->pool, "%s/%s%s", folder, table->about.name, curves->ending);
    if (!is_file(path))
        return STATUS_OK;
    Csv csv;
    TRY(csv_read(&csv, path));
    Chart chart = {0};
    Status status = chart_start(&chart, document, table, folder, curves->suffix);
    if (status == STATUS_OK && csv.rows > 0)
        status = add_curves(&chart, curves, &csv);
    csv_free(&csv);
    if (status == STATUS_OK)
        return chart_finish(&chart, "curves", curves->caption);
    atomic_discard(&chart.data);
    return status;
}

Status section_add_plots(Document *document, const Table *table, const char *folder) {
    TRY(plot_rows(document, table, folder));
    TRY(plot_trade_off(document, table, folder));
    TRY(plot_curves(document, table, folder, &radius_curves));
    return plot_curves(document, table, folder, &learning_curves);
}

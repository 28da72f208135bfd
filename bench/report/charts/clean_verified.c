// Clean against verified accuracy: what each row pays for its proofs.
#include "bench/report/captions.h"
#include "bench/report/charts/charts.h"
#include "bench/report/charts/table_figures.h"

enum { HEIGHT = 290 };        // pixels
enum { MOST_IN_LEGEND = 30 }; // with more rows, it names only their methods

static bool is_drawn(const TableRow *row) {
    return !isnan(row->shown[METRIC_CLEAN].mean) && !isnan(row->shown[METRIC_VERIFIED].mean);
}

// The series of a row, from 1. It is added to `first_rows` if it begins a new one.
static int series_of(const TableRow **first_rows, int *count, const TableRow *row, bool by_method) {
    for (int i = 0; by_method && i < *count; i++) {
        if (first_rows[i]->asked->config.method == row->asked->config.method)
            return i + 1;
    }
    first_rows[*count] = row;
    return ++*count;
}

static const char *row_key(Pool *pool, const TableRow *row, double bound) {
    const char *label = series_label(pool, row);
    if (row->shown[METRIC_VERIFIED].mean >= bound)
        return label;
    return pool_text(pool, "%s (off the plot: %.2f, %.2f)", label, row->shown[METRIC_CLEAN].mean,
                     row->shown[METRIC_VERIFIED].mean);
}

static void add_group(Chart *chart, const Group *group) {
    Pool *pool = &chart->pool;
    bool by_method = group->count > MOST_IN_LEGEND;
    const TableRow **first_rows = pool_array(pool, group->count, sizeof(const TableRow *));
    int *series = pool_array(pool, group->count, sizeof *series), count = 0;
    for (int i = 0; first_rows && series && i < group->count; i++) {
        if (is_drawn(&group->rows[i]))
            series[i] = series_of(first_rows, &count, &group->rows[i], by_method);
    }
    const int *styles = count > 0 ? chart_styles(chart, first_rows, count) : NULL;
    if (!styles)
        return;
    chart_add_group(chart, group, count, HEIGHT);
    // A row may leave the plot only if the legend can say where it is.
    double bound = by_method ? -INFINITY : outlier_bound(pool, group, METRIC_VERIFIED, false);
    chart_set_bound(chart, 1, bound);
    for (int i = 0; i < count; i++)
        chart_style_series(chart, i + 1, styles[i],
                           by_method ? proper_name(row_option(first_rows[i], "method"))
                                     : row_key(pool, first_rows[i], bound));
    for (int i = 0; i < group->count; i++) {
        const TableRow *row = &group->rows[i];
        ChartPoint point = chart_point(1, series[i]);
        point.x = row->shown[METRIC_CLEAN].mean;
        point.x_std = row->shown[METRIC_CLEAN].std;
        point.ours = row->shown[METRIC_VERIFIED];
        if (is_drawn(row))
            chart_add_point(chart, point);
    }
}

// A sweep over networks has a group for each, and is about how they compare.
static bool differs_only_in_network(const Table *table) {
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (!rows_share_dataset(row->asked, table->rows->asked) || *row->setting)
            return false;
    }
    return table->group_count > 1 && !*table->about.paper;
}

// All rows as one group, each with its network in its label.
static Group join_networks(Pool *pool, const Table *table) {
    TableRow *rows = pool_array(pool, table->row_count, sizeof *rows);
    RosterRow *asked = pool_array(pool, table->row_count, sizeof *asked);
    if (!rows || !asked)
        return (Group){0};
    for (int i = 0; i < table->row_count; i++) {
        const TableRow *row = &table->rows[i];
        asked[i] = *row->asked;
        asked[i].label = pool_join(pool, proper_name(row->arch), ": ", row_title(row));
        rows[i] = *row;
        rows[i].asked = &asked[i];
        rows[i].arch = "several networks";
    }
    return (Group){.rows = rows, .count = table->row_count};
}

Status plot_clean_against_verified(Document *document, const Table *table, const char *folder) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, "-clean-verified"));
    chart_add_panel(&chart, metrics[METRIC_VERIFIED].axis, false);
    plot_set(&chart.plot, "x_axis", metrics[METRIC_CLEAN].axis);
    bool is_wanted = table_shows(table, METRIC_CLEAN) && table_shows(table, METRIC_VERIFIED) &&
                     table->row_count > 1;
    if (is_wanted && differs_only_in_network(table)) {
        Group all = join_networks(&chart.pool, table);
        add_group(&chart, &all);
    } else {
        for (int g = 0; is_wanted && g < table->group_count; g++)
            add_group(&chart, &table->groups[g]);
    }
    return chart_finish(
        &chart, "clean-verified",
        "This plot sets clean against verified accuracy, so up and to the right is better. Lines "
        "span one standard deviation of the seeds either way.");
}

#include "bench/report/charts/table_figures.h"

#include "base/integers.h"
#include "bench/report/captions.h"

#include <stdlib.h>

bool group_has_results(const Group *group) {
    for (int i = 0; i < group->count; i++) {
        if (row_done(&group->rows[i]))
            return true;
    }
    return false;
}

bool rows_have_paper(const Table *table, const TableRow *rows, int count) {
    for (int i = 0; i < count; i++) {
        for (int m = 0; m < metric_count; m++) {
            if (table_plots(table, m) && !isnan(rows[i].paper[m].mean))
                return true;
        }
    }
    return false;
}

const char *paper_label(Pool *pool, const Table *table) {
    Departure departure = table_departure(table);
    const char *hardware = table_plots(table, METRIC_SECONDS) ? "A100" : "";
    const char *facts = pool_join(pool, departure.paper_network, ", ", hardware);
    if (departure.some_depart)
        facts = pool_join(pool, facts, ", ",
                          departure.some_follow ? "partly another protocol" : "another protocol");
    return *facts ? pool_text(pool, "paper (%s)", facts) : "paper";
}

// "" if the figures are of all seeds.
static const char *seeds_shown(const Table *table, const Group *group) {
    int seeds = 0;
    for (int i = 0; i < group->count; i++)
        seeds = most(seeds, row_done(&group->rows[i]));
    if (!table_shows_best(table) || seeds <= 1)
        return "";
    if (table_shows(table, METRIC_VERIFIED))
        return seeds > BEST_SEEDS ? "the best 3 seeds" : "";
    return table_plots(table, METRIC_SECONDS) ? "the fastest epoch" : "the best seed";
}

void chart_add_group(Chart *chart, const Group *group, int series, int height) {
    Pool *pool = &chart->pool;
    const char *heading = group_heading(pool, chart->table, group);
    heading = pool_join(pool, heading, "; ", seeds_shown(chart->table, group));
    chart_add_strip(chart, heading, series, height);
}

void chart_add_metrics(Chart *chart) {
    for (int m = 0; m < metric_count; m++) {
        if (table_plots(chart->table, m))
            chart_add_panel(chart, metrics[m].axis, metrics[m].decimals < 0);
    }
}

ChartPoint metric_point(const TableRow *row, int metric, int panel, int series) {
    ChartPoint point = chart_point(panel, series);
    point.ours = row->shown[metric];
    point.paper = row->paper[metric];
    return point;
}

static int descending(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

// Outliers lie beyond a gap that is wide for itself and beside the contenders' own range.
double outlier_bound(Pool *pool, const Group *group, int metric, bool with_paper) {
    static const double LEAST_GAP = 10, GAP_OVER_RANGE = 1.5;
    double *values = pool_array(pool, 2 * group->count, sizeof *values);
    int count = 0;
    for (const TableRow *row = group->rows; values && row < group->rows + group->count; row++) {
        if (!isnan(row->shown[metric].mean))
            values[count++] = row->shown[metric].mean;
        if (with_paper && !isnan(row->paper[metric].mean))
            values[count++] = row->paper[metric].mean;
    }
    if (count == 0 || metrics[metric].kind != KIND_ACCURACY)
        return -INFINITY;
    qsort(values, count, sizeof *values, descending);
    for (int kept = most(2, (count + 1) / 2); kept < count; kept++) {
        double gap = values[kept - 1] - values[kept], range = values[0] - values[kept - 1];
        if (gap > LEAST_GAP && gap > GAP_OVER_RANGE * range)
            return values[kept] + gap / 2;
    }
    return -INFINITY;
}

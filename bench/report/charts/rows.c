// A table row by row: its figures as dots, or its times as bars.
#include "bench/report/captions.h"
#include "bench/report/charts/charts.h"
#include "bench/report/charts/table_figures.h"

enum { ROW_HEIGHT = 24 }; // pixels

// NaN if only the zonotope ran, since the figure would then repeat its own.
static double verified_by_any(const TableRow *row) {
    for (int m = METRIC_VERIFIED + 1; m < METRIC_ANY; m++) {
        if (!isnan(row->shown[m].mean))
            return row->shown[METRIC_ANY].mean;
    }
    return NAN;
}

static void add_rows(Chart *chart, const Group *group) {
    Pool *pool = &chart->pool;
    bool has_any = false;
    chart_add_group(chart, group, group->count, ROW_HEIGHT * group->count + 8);
    for (int i = 0; i < group->count; i++)
        chart_label_row(chart, i + 1, series_label(pool, &group->rows[i]));
    for (int m = 0, panel = 0; m < metric_count; m++) {
        if (!table_plots(chart->table, m))
            continue;
        chart_set_bound(chart, ++panel, outlier_bound(pool, group, m, true));
        for (int i = 0; i < group->count; i++) {
            ChartPoint point = metric_point(&group->rows[i], m, panel, i + 1);
            if (m == METRIC_VERIFIED)
                point.any = verified_by_any(&group->rows[i]);
            has_any |= !isnan(point.any);
            chart_add_point(chart, point);
        }
    }
    chart_add_key(chart, STYLE_OURS, "setbench");
    if (has_any)
        chart_add_key(chart, STYLE_ANY, "setbench, any verifier");
    if (rows_have_paper(chart->table, group->rows, group->count))
        chart_add_key(chart, STYLE_PAPER, paper_label(pool, chart->table));
}

Status plot_rows(Document *document, const Table *table, const char *folder) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, ""));
    chart_add_metrics(&chart);
    plot_set_number(&chart.plot, "has_paper",
                    rows_have_paper(table, table->rows, table->row_count));
    for (int g = 0; g < table->group_count; g++) {
        if (group_has_results(&table->groups[g]))
            add_rows(&chart, &table->groups[g]);
    }
    return chart_finish(&chart, "rows",
                        "This plot shows the figures of the table. Lines span one standard "
                        "deviation either way, where there is one. Each panel has its own scale, "
                        "and a figure far below the others stands at its edge.");
}

static void add_times(Chart *chart, const Group *group) {
    Pool *pool = &chart->pool;
    chart_add_group(chart, group, group->count, ROW_HEIGHT * group->count + 8);
    for (int i = 0; i < group->count; i++) {
        const TableRow *row = &group->rows[i];
        chart_label_row(chart, i + 1,
                        pool_join(pool, series_label(pool, row), " ", time_marks(group, row)));
        ChartPoint ours = chart_point(1, i + 1), papers = chart_point(2, i + 1);
        ours.ours = row->shown[METRIC_SECONDS];
        papers.paper = row->paper[METRIC_SECONDS];
        chart_add_point(chart, ours);
        chart_add_point(chart, papers);
    }
}

Status plot_times(Document *document, const Table *table, const char *folder) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, ""));
    Pool *pool = &chart.pool;
    const char *axis = metrics[METRIC_SECONDS].axis;
    chart.names_machine = true;
    chart_add_panel(&chart, pool_text(pool, "%s: setbench", axis), false);
    if (rows_have_paper(table, table->rows, table->row_count))
        chart_add_panel(&chart, pool_text(pool, "%s: %s", axis, paper_label(pool, table)), false);
    for (int g = 0; g < table->group_count; g++) {
        if (group_has_results(&table->groups[g]))
            add_times(&chart, &table->groups[g]);
    }
    return chart_finish(&chart, "times",
                        "This plot shows the seconds for an epoch. Each panel has its own scale.");
}

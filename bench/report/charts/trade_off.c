// A table's figures along one of its options.
#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/charts/charts.h"
#include "bench/report/charts/table_figures.h"

#include <stdlib.h>
#include <string.h>

enum { TRADE_OFF_HEIGHT = 180 }; // pixels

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
    const char *name; // of its series: the row's, less the option on the axis
    double value;
    int series;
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
        Stop stop = {row, .name = ""};
        if (text_to_number(&stop.value, row_option(row, key)) != STATUS_OK)
            continue;
        const char *words = row->name;
        for (const char *word = NULL; (word = words_next(pool, &words));) {
            if (strncmp(word, prefix, strlen(prefix)) != 0)
                stop.name = pool_join(pool, stop.name, " ", word);
        }
        stops[count++] = stop;
    }
    qsort(stops, count, sizeof *stops, compare_stops);
    return count;
}

// Numbers the series as they first occur, and leaves the first row of each. Returns their number.
static int number_series(const TableRow **first_rows, Stop *stops, int count) {
    int series = 0;
    for (Stop *stop = stops; stop < stops + count; stop++) {
        const Stop *first = stops;
        while (strcmp(first->name, stop->name) != 0)
            first++;
        if (first == stop)
            first_rows[series++] = stop->row;
        stop->series = first == stop ? series : first->series;
    }
    return series;
}

// The values lie evenly spaced, since they often run 0, 0.01, 0.1.
static void add_stops(Chart *chart, const Stop *stops, int count) {
    Pool *pool = &chart->pool;
    int x = 0;
    for (int i = 0; i < count; i++) {
        if (i == 0 || stops[i].value != stops[i - 1].value)
            chart_set(chart, "stop", ++x, pool_text(pool, "%.3g", stops[i].value));
        for (int m = 0, panel = 0; m < metric_count; m++) {
            if (!table_plots(chart->table, m))
                continue;
            ChartPoint point = metric_point(stops[i].row, m, ++panel, stops[i].series);
            point.x = x;
            chart_add_point(chart, point);
        }
    }
    plot_set_number(&chart->plot, pool_text(pool, "stops_%d", chart->strip_count), x);
}

static void add_trade_off(Chart *chart, const Group *group, const char *key) {
    Pool *pool = &chart->pool;
    Stop *stops = pool_array(pool, group->count, sizeof *stops);
    const TableRow **first_rows = pool_array(pool, group->count, sizeof(const TableRow *));
    int count = stops && first_rows ? list_stops(stops, pool, group, key) : 0;
    if (count == 0 || stops[0].value == stops[count - 1].value || !group_has_results(group))
        return;
    int series = number_series(first_rows, stops, count);
    const int *styles = chart_styles(chart, first_rows, series);
    // With a series for each, any two rows differ in more than this option, as a search's trials
    // do.
    if (series == count || !styles)
        return;
    chart_add_group(chart, group, series, TRADE_OFF_HEIGHT);
    bool with_paper = rows_have_paper(chart->table, group->rows, group->count);
    for (const Stop *stop = stops; stop < stops + count; stop++) {
        const char *label = *stop->name || !with_paper ? proper_name(stop->name) : "setbench";
        if (stop->row == first_rows[stop->series - 1])
            chart_style_series(chart, stop->series, styles[stop->series - 1], label);
    }
    if (with_paper)
        chart_add_key(chart, STYLE_PAPER, paper_label(pool, chart->table));
    add_stops(chart, stops, count);
}

Status plot_trade_off(Document *document, const Table *table, const char *folder) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, "-trade-off"));
    const char *key = numeric_option(document->pool, table);
    chart_add_metrics(&chart);
    plot_set(&chart.plot, "x_axis", strcmp(key, "tau") == 0 ? "τ" : key);
    for (int g = 0; g < table->group_count; g++)
        add_trade_off(&chart, &table->groups[g], key);
    return chart_finish(&chart, "trade-off",
                        pool_text(document->pool,
                                  "This plot shows the trade-off along %s. Its values are spaced "
                                  "evenly, and not to scale.",
                                  key));
}

#include "bench/report/chart.h"

#include "base/csv.h"
#include "base/integers.h"
#include "bench/report/captions.h"
#include "bench/report/sections/sections.h"
#include "methods/method.h"

#include <string.h>

// Pixels. Cairo draws no PNG above 32767, which is twice as fine; more than MAX_HEIGHT is squeezed.
enum { WIDTH = 920, ABOVE_STRIP = 30, BELOW_STRIP = 54, FOOT = 44, MAX_HEIGHT = 16000 };
// Characters. A label that WIDTH has no room for widens the figure, since the rows of a sweep often
// differ only at their ends.
enum { LABEL_ROOM = 40, LABEL_MAX_WIDTH = 240 };
static const double CHARACTER_PIXELS = 7.4;

Status chart_start(Chart *chart, Document *document, const Table *table, const char *folder,
                   const char *suffix) {
    Pool *pool = document->pool;
    *chart = (Chart){document, .table = table};
    TRY(plot_start(&chart->plot, pool, pool_text(pool, "%s/" PLOTS_FOLDER, folder),
                   pool_text(pool, "%s%s", table->about.name, suffix)));
    chart->plot.frame = "tables/frame";
    fputs("strip,panel,series,x,mean,std,paper,paper_std,any\n", chart->plot.data.stream);
    return STATUS_OK;
}

static const char *indexed(const Chart *chart, const char *name, int i) {
    return pool_text(chart->document->pool, "%s_%d", name, i);
}

void chart_set(Chart *chart, const char *name, int i, const char *text) {
    plot_set(&chart->plot, indexed(chart, indexed(chart, name, chart->strips), i), text);
}

void chart_add_panel(Chart *chart, const char *axis, bool logarithmic) {
    plot_set(&chart->plot, indexed(chart, "axis", ++chart->panels), axis);
    plot_set_number(&chart->plot, indexed(chart, "logarithmic", chart->panels), logarithmic);
}

int chart_add_strip(Chart *chart, const Group *group, int series, int height) {
    int strip = ++chart->strips;
    plot_set(&chart->plot, indexed(chart, "heading", strip),
             group_heading(chart->document->pool, chart->table, group));
    plot_set_number(&chart->plot, indexed(chart, "series", strip), series);
    plot_set_number(&chart->plot, indexed(chart, "top", strip), chart->height + ABOVE_STRIP);
    plot_set_number(&chart->plot, indexed(chart, "bottom", strip),
                    chart->height + ABOVE_STRIP + height);
    chart->height += ABOVE_STRIP + height + BELOW_STRIP;
    return strip;
}

int chart_curve_height(int series) {
    enum { LEGEND_ROW_HEIGHT = 18, LEAST_HEIGHT = 190 };
    return most(series * LEGEND_ROW_HEIGHT, LEAST_HEIGHT);
}

// Where the rows are methods, each has the same colour in every plot.
static int style_of(const Chart *chart, int series, const char *label) {
    for (int i = 0; methods[i] && strcmp(chart->table->about.varied, "method") == 0; i++) {
        const char *name = proper_name(methods[i]->name);
        if (strcspn(label, " ") == strlen(name) && strncmp(label, name, strlen(name)) == 0)
            return i + 1;
    }
    return series;
}

void chart_name_series(Chart *chart, int series, const char *label) {
    chart_set(chart, "style", series,
              pool_text(chart->document->pool, "%d", style_of(chart, series, label)));
    if (text_width(label) > LABEL_MAX_WIDTH) {
        int bytes = LABEL_MAX_WIDTH - 1;
        while ((label[bytes] & 0xc0) == 0x80) // not within a character
            bytes++;
        label = pool_text(chart->document->pool, "%.*s…", bytes, label);
    }
    chart_set(chart, "label", series, label);
    if (text_width(label) > chart->longest_label)
        chart->longest_label = text_width(label);
}

void chart_add_point(Chart *chart, ChartPoint point) {
    const double values[] = {point.strip,      point.panel,     point.series,
                             point.x,          point.ours.mean, point.ours.std,
                             point.paper.mean, point.paper.std, point.any};
    CsvWriter writer = {.stream = chart->plot.data.stream};
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        csv_write_rounded(&writer, isfinite(values[i]) ? values[i] : NAN, 6);
    csv_end_row(&writer);
    chart->has_paper |= !isnan(point.paper.mean);
}

// The paper's figures are labelled in the figure itself, which may be shown without its caption.
static const char *paper_label(const Chart *chart) {
    const Table *table = chart->table;
    Pool *pool = chart->document->pool;
    Departure departure = table_departure(table);
    const char *hardware = table_plots(table, METRIC_SECONDS) ? "A100" : "";
    const char *facts = pool_join(pool, departure.paper_network, ", ", hardware);
    if (departure.some_depart)
        facts = pool_join(pool, facts, ", ",
                          departure.some_follow ? "partly another protocol" : "another protocol");
    return *facts ? pool_text(pool, "paper (%s)", facts) : "paper";
}

Status chart_finish(Chart *chart, const char *script, const char *caption) {
    Pool *pool = chart->document->pool;
    if (chart->strips == 0 || chart->panels == 0) {
        plot_discard(&chart->plot);
        return STATUS_OK;
    }
    int width = WIDTH + (int)(CHARACTER_PIXELS * most(0, chart->longest_label - LABEL_ROOM));
    int height = chart->height + FOOT;
    const char *machine = table_machine(pool, chart->table);
    plot_set(&chart->plot, "machine", machine);
    plot_set_number(&chart->plot, "machine_font",
                    fmin(10, 1.9 * width / (text_width(machine) + 4)));
    plot_set(&chart->plot, "paper_label", chart->has_paper ? paper_label(chart) : "");
    plot_set_number(&chart->plot, "strips", chart->strips);
    plot_set_number(&chart->plot, "panels", chart->panels);
    plot_set_number(&chart->plot, "width", width);
    plot_set_number(&chart->plot, "height", height);
    plot_set_number(&chart->plot, "label_width", CHARACTER_PIXELS * chart->longest_label);
    TRY(plot_finish(&chart->plot, pool_text(pool, "tables/%s", script), width,
                    least(height, MAX_HEIGHT)));
    document_add_figure(chart->document, caption,
                        pool_text(pool, PLOTS_FOLDER "/%s.svg", chart->plot.name));
    return STATUS_OK;
}

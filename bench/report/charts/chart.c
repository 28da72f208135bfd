#include "bench/report/charts/chart.h"

#include "base/csv.h"
#include "base/integers.h"
#include "base/memory.h"
#include "bench/report/captions.h"
#include "bench/report/charts/chart_layout.h"

enum { LABEL_MAX_WIDTH = 240 };  // characters
enum { PAST_THE_END = 1 << 30 }; // a line that no CSV has
static const double NO_BOUND = -1e30;

Status chart_start(Chart *chart, Document *document, const Table *table, const char *folder,
                   const char *suffix) {
    Pool *pool = document->pool;
    *chart = (Chart){document, .table = table};
    TRY(plot_start(&chart->plot, &chart->pool, pool_text(pool, "%s/" PLOTS_FOLDER, folder),
                   pool_text(pool, "%s%s", table->about.name, suffix)));
    chart->plot.frame = "tables/frame";
    fputs("strip,panel,series,x,mean,std,paper,paper_std,any,x_std,least,greatest\n",
          chart->plot.data.stream);
    return STATUS_OK;
}

static const char *indexed(Chart *chart, const char *name, int i) {
    return pool_text(&chart->pool, "%s_%d", name, i);
}

void chart_set(Chart *chart, const char *name, int i, const char *text) {
    plot_set(&chart->plot, indexed(chart, indexed(chart, name, chart->strip_count), i), text);
}

void chart_add_panel(Chart *chart, const char *axis, bool logarithmic) {
    chart->logarithmic[chart->panels++] = logarithmic;
    plot_set(&chart->plot, indexed(chart, "axis", chart->panels), axis);
    plot_set_number(&chart->plot, indexed(chart, "logarithmic", chart->panels), logarithmic);
}

static void write_point(Chart *chart, const ChartPoint *point) {
    const double values[] = {point->strip,     point->panel,    point->series,     point->x,
                             point->ours.mean, point->ours.std, point->paper.mean, point->paper.std,
                             point->any,       point->x_std,    point->least,      point->greatest};
    CsvWriter writer = {.stream = chart->plot.data.stream};
    for (int i = 0; i < COUNT_OF(values); i++)
        csv_write_rounded(&writer, isfinite(values[i]) ? values[i] : NAN, 6);
    csv_end_row(&writer);
    chart->lines++;
}

// Series by series, so that gnuplot evaluates only the lines that it draws.
static void write_panel(Chart *chart, int panel, int series_count) {
    const char *firsts = "", *lasts = "";
    for (int series = 1; series <= series_count; series++) {
        int first = chart->lines;
        for (int i = 0; i < chart->point_count; i++) {
            if (chart->points[i].panel == panel && chart->points[i].series == series)
                write_point(chart, &chart->points[i]);
        }
        bool is_empty = chart->lines == first;
        firsts = pool_text(&chart->pool, "%s %d", firsts, is_empty ? PAST_THE_END : first);
        lasts = pool_text(&chart->pool, "%s %d", lasts, is_empty ? PAST_THE_END : chart->lines - 1);
    }
    chart_set(chart, "firsts", panel, firsts);
    chart_set(chart, "lasts", panel, lasts);
}

typedef struct {
    double low, high; // NaN while it holds nothing
} Extent;

// A logarithmic axis ends a decade below a value whose spread reaches 0.
static void include(Extent *extent, double value, double std, bool logarithmic) {
    if (!isfinite(value) || (logarithmic && value <= 0))
        return;
    double reach = isfinite(std) ? std : 0;
    extent->low = fmin(extent->low, logarithmic ? fmax(value - reach, value / 10) : value - reach);
    extent->high = fmax(extent->high, value + reach);
}

static const char *extent_text(Pool *pool, Extent extent) {
    if (isnan(extent.low))
        return "1 1";
    return pool_join(pool, plot_numeral(pool, extent.low), " ", plot_numeral(pool, extent.high));
}

static void set_extent(Chart *chart, int panel) {
    Extent values = {NAN, NAN}, along = {NAN, NAN};
    bool logarithmic = chart->logarithmic[panel - 1];
    double bound = chart->bounds[panel - 1];
    for (int i = 0; i < chart->point_count; i++) {
        const ChartPoint *point = &chart->points[i];
        if (point->panel != panel)
            continue;
        if (point->paper.mean >= bound)
            include(&values, point->paper.mean, point->paper.std, logarithmic);
        if (point->ours.mean >= bound) {
            include(&values, point->ours.mean, point->ours.std, logarithmic);
            include(&values, point->any, 0, logarithmic);
            include(&values, point->least, 0, logarithmic);
            include(&values, point->greatest, 0, logarithmic);
            include(&along, point->x, point->x_std, false);
        }
    }
    Pool *pool = &chart->pool;
    chart_set(chart, "bound", panel, plot_numeral(pool, bound));
    chart_set(chart, "extent", panel,
              pool_join(pool, extent_text(pool, values), " ", extent_text(pool, along)));
}

static ChartStrip *last_strip(Chart *chart) {
    return chart->strip_count > 0 ? &chart->strips[chart->strip_count - 1] : NULL;
}

static void end_strip(Chart *chart) {
    const ChartStrip *strip = last_strip(chart);
    if (!strip)
        return;
    for (int panel = 1; panel <= chart->panels; panel++) {
        write_panel(chart, panel, strip->series);
        set_extent(chart, panel);
    }
    plot_set_number(&chart->plot, indexed(chart, "series", chart->strip_count), strip->series);
    plot_set_number(&chart->plot, indexed(chart, "keys", chart->strip_count), strip->keys);
    chart->point_count = 0;
}

void chart_add_strip(Chart *chart, const char *heading, int series, int height) {
    end_strip(chart);
    for (int i = 0; i < chart->panels; i++)
        chart->bounds[i] = NO_BOUND;
    if (POOL_MAKE_ROOM(&chart->pool, chart->strips, chart->strip_count, chart->strip_capacity))
        chart->strips[chart->strip_count++] = (ChartStrip){heading, series, .height = height};
}

void chart_set_bound(Chart *chart, int panel, double bound) {
    chart->bounds[panel - 1] = fmax(bound, NO_BOUND);
}

static const char *shortened(Pool *pool, const char *label) {
    if (text_width(label) <= LABEL_MAX_WIDTH)
        return label;
    int bytes = LABEL_MAX_WIDTH - 1;
    while ((label[bytes] & 0xc0) == 0x80) // not within a character
        bytes++;
    return pool_text(pool, "%.*s…", bytes, label);
}

void chart_label_row(Chart *chart, int series, const char *label) {
    label = shortened(&chart->pool, label);
    chart_set(chart, "label", series, label);
    chart->has_row_labels = true;
    chart->widest_row_label = most(chart->widest_row_label, chart_text_pixels(label));
}

void chart_add_key(Chart *chart, int style, const char *label) {
    ChartStrip *strip = last_strip(chart);
    if (!strip)
        return;
    label = shortened(&chart->pool, label);
    chart_set(chart, "key", ++strip->keys, label);
    chart_set(chart, "key_style", strip->keys, pool_text(&chart->pool, "%d", style));
    strip->widest_key = most(strip->widest_key, chart_text_pixels(label));
}

void chart_style_series(Chart *chart, int series, int style, const char *label) {
    chart_set(chart, "style", series, pool_text(&chart->pool, "%d", style));
    if (*label)
        chart_add_key(chart, style, label);
}

static bool is_taken(const int *styles, int count, int style) {
    for (int i = 0; i < count; i++) {
        if (styles[i] == style)
            return true;
    }
    return false;
}

int *chart_styles(Chart *chart, const TableRow *const *rows, int count) {
    int *styles = pool_array(&chart->pool, count, sizeof *styles);
    bool compares_methods = words_contain(chart->table->about.varied, "method");
    for (int i = 0; styles && compares_methods && i < count; i++) {
        int of_method = rows[i]->asked->config.method + 1;
        if (!is_taken(styles, count, of_method))
            styles[i] = of_method;
    }
    for (int i = 0, next = 1; styles && i < count; i++) {
        while (styles[i] == 0 && is_taken(styles, count, next))
            next++;
        if (styles[i] == 0)
            styles[i] = next;
    }
    return styles;
}

ChartPoint chart_point(int panel, int series) {
    return (ChartPoint){0, panel, series, NAN, NAN, NO_STATISTIC, NO_STATISTIC, NAN, NAN, NAN};
}

void chart_add_point(Chart *chart, ChartPoint point) {
    point.strip = chart->strip_count;
    if (POOL_MAKE_ROOM(&chart->pool, chart->points, chart->point_count, chart->point_capacity))
        chart->points[chart->point_count++] = point;
}

static Status draw(Chart *chart, const char *script) {
    end_strip(chart);
    plot_set_number(&chart->plot, "strips", chart->strip_count);
    plot_set_number(&chart->plot, "panels", chart->panels);
    ChartSize size = chart_lay_out(chart, table_machine(&chart->pool, chart->table));
    return plot_finish(&chart->plot, pool_text(&chart->pool, "tables/%s", script), size.width,
                       size.height);
}

Status chart_finish(Chart *chart, const char *script, const char *caption) {
    Document *document = chart->document;
    Status status = chart->pool.status;
    if (chart->strip_count == 0 || chart->panels == 0)
        plot_discard(&chart->plot);
    else if ((status = draw(chart, script)) == STATUS_OK)
        document_add_figure(document, caption,
                            pool_text(document->pool, PLOTS_FOLDER "/%s.svg", chart->plot.name));
    pool_free(&chart->pool);
    return status;
}

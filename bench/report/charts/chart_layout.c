#include "bench/report/charts/chart_layout.h"

#include "base/integers.h"

// All in pixels. NARROW is COLUMN of plots/page.gp.
enum { WIDE = 920, WIDE_FOR_ONE_AXIS = 640, NARROW = 440, MARGIN = 12, RIGHT_MARGIN = 18 };
enum { TEXT_LINE = 18, BELOW_PANEL = 54, AXIS_ROOM = 72, ROW_PANEL_GAP = 28, KEY_MARKER = 30 };
enum { LEAST_WIDE_PANELS = 580, LEAST_NARROW_PANEL = 170 }; // beside row labels
static const double CHARACTER = 6.8, CAPITAL = 9.4,
                    SMALL_CHARACTER = 5.8; // wider than the average one

typedef struct {
    Chart *chart;
    bool narrow; // panels stand below each other, and each strip has a page of its own
    int width;
    int across; // panels side by side
} Layout;

int chart_text_pixels(const char *text) {
    int capitals = 0;
    for (const char *c = text; *c; c++)
        capitals += *c >= 'A' && *c <= 'Z';
    return (int)(CAPITAL * capitals + CHARACTER * (text_width(text) - capitals));
}

static int divide_up(int a, int b) {
    return (a + b - 1) / b;
}

// `strip` is 0 for what is about the whole chart.
static const char *variable(const Layout *layout, const char *name, int strip) {
    Pool *pool = &layout->chart->pool;
    const char *whole = pool_text(pool, "%s_%s", layout->narrow ? "narrow" : "wide", name);
    return strip ? pool_text(pool, "%s_%d", whole, strip) : whole;
}

static void set(const Layout *layout, const char *name, int strip, int value) {
    plot_set_number(&layout->chart->plot, variable(layout, name, strip), value);
}

static int left_of_panels(const Chart *chart) {
    return chart->has_row_labels ? chart->widest_row_label + 2 * MARGIN : AXIS_ROOM;
}

// A label without room widens the figure, since the rows of a sweep often differ only at their
// ends.
static int choose_width(const Chart *chart, bool narrow) {
    bool has_one_axis = chart->panels == 1 && !chart->has_row_labels;
    int width = narrow ? NARROW : has_one_axis ? WIDE_FOR_ONE_AXIS : WIDE;
    if (chart->has_row_labels) {
        int panels = narrow ? LEAST_NARROW_PANEL : LEAST_WIDE_PANELS;
        width = most(width, left_of_panels(chart) + panels + RIGHT_MARGIN);
    }
    for (int s = 0; s < chart->strip_count; s++)
        width = most(width, chart->strips[s].widest_key + KEY_MARKER + MARGIN);
    return width;
}

// In lines of equal length, as far as possible.
static int choose_across(const Chart *chart) {
    int lines = divide_up(chart->panels, chart->has_row_labels ? 4 : 3);
    return divide_up(chart->panels, lines);
}

static void place_panels(const Layout *layout) {
    int left = left_of_panels(layout->chart);
    int gap = layout->chart->has_row_labels ? ROW_PANEL_GAP : AXIS_ROOM + MARGIN;
    int step = (layout->width - left - RIGHT_MARGIN + gap) / layout->across;
    set(layout, "across", 0, layout->across);
    set(layout, "left", 0, left);
    set(layout, "panel_step", 0, step);
    set(layout, "panel_width", 0, step - gap);
}

// These three begin at `y`, and return where they end. Text is placed by its first line's middle.
static int place_legend(const Layout *layout, int number, int y) {
    const ChartStrip *strip = &layout->chart->strips[number - 1];
    int step = strip->widest_key + KEY_MARKER;
    int across = most(1, (layout->width - MARGIN) / step);
    set(layout, "legend_top", number, y + TEXT_LINE / 2);
    set(layout, "key_step", number, step);
    set(layout, "keys_across", number, across);
    return y + TEXT_LINE * divide_up(strip->keys, across);
}

static int place_strip(const Layout *layout, int number, int y) {
    Chart *chart = layout->chart;
    const ChartStrip *strip = &chart->strips[number - 1];
    int lines = plot_set_wrapped(&chart->plot, variable(layout, "heading", number), strip->heading,
                                 (int)((layout->width - MARGIN) / CHARACTER));
    set(layout, "heading_top", number, y + MARGIN + 2);
    y += TEXT_LINE * lines + MARGIN;
    set(layout, "top", number, y);
    set(layout, "panel_height", number, strip->height);
    set(layout, "line_step", number, strip->height + BELOW_PANEL);
    y += divide_up(chart->panels, layout->across) * (strip->height + BELOW_PANEL);
    return place_legend(layout, number, y) + MARGIN;
}

static int place_foot(const Layout *layout, const char *foot, int y) {
    int lines = plot_set_wrapped(&layout->chart->plot, variable(layout, "foot", 0), foot,
                                 (int)((layout->width - MARGIN) / SMALL_CHARACTER));
    set(layout, "foot_top", 0, y + TEXT_LINE / 2);
    return *foot ? y + TEXT_LINE * lines : y;
}

static ChartSize lay_out(Chart *chart, bool narrow, const char *foot) {
    Layout layout = {chart, narrow, choose_width(chart, narrow), narrow ? 1 : choose_across(chart)};
    place_panels(&layout);
    int end = 0;
    for (int number = 1; number <= chart->strip_count; number++)
        end = most(end, place_strip(&layout, number, narrow ? 0 : end));
    ChartSize size = {layout.width, place_foot(&layout, foot, end)};
    set(&layout, "width", 0, size.width);
    set(&layout, "height", 0, size.height);
    return size;
}

ChartSize chart_lay_out(Chart *chart, const char *foot) {
    lay_out(chart, true, chart->names_machine ? foot : "");
    return lay_out(chart, false, foot);
}

// The frame of a table's plots (plots/tables/frame.gp): one or more strips for each group, each
// with a heading, the same panels, and a legend.
#pragma once

#include "bench/plotting/plot.h"
#include "bench/report/formats/document.h"
#include "bench/report/table.h"

// One line of the CSV. Begin with chart_point, so that what a script does not use is NaN.
typedef struct {
    int strip, panel, series; // each from 1
    double x, x_std;
    Statistic ours, paper;
    double any;             // verified by any verifier
    double least, greatest; // of the seeds
} ChartPoint;

typedef struct {
    const char *heading;
    int series;
    int height;           // of a panel, in pixels
    int keys, widest_key; // the entries of its legend, and the pixels of the widest
} ChartStrip;

#define PLOTS_FOLDER "plots"

enum { CHART_MAX_PANELS = MAX_METRICS };

typedef struct {
    Document *document;
    const Table *table;
    Pool pool; // for all that ends with the chart
    Plot plot;
    bool logarithmic[CHART_MAX_PANELS];
    int panels;
    ChartStrip *strips;
    int strip_count, strip_capacity;
    ChartPoint *points; // of the last strip
    int point_count, point_capacity;
    double bounds[CHART_MAX_PANELS]; // likewise
    int lines;                       // of the CSV, from the earlier strips
    bool has_row_labels;             // in place of a vertical axis
    int widest_row_label;
    bool names_machine; // in the PDF too
} Chart;

// `suffix` follows the table's name. End with chart_finish.
Status chart_start(Chart *chart, Document *document, const Table *table, const char *folder,
                   const char *suffix);

void chart_add_panel(Chart *chart, const char *axis, bool logarithmic); // before the first strip

// The calls below are about the last strip. `height` is that of its panels, in pixels.
void chart_add_strip(Chart *chart, const char *heading, int series, int height);
void chart_set(Chart *chart, const char *name, int i, const char *text); // NAME_STRIP_i

// The panel's axes leave out the points whose value is below it.
void chart_set_bound(Chart *chart, int panel, double bound);

// A series has a label at the left of the panels, or a style (plots/style.gp) and an entry in the
// legend, unless its label is "".
void chart_label_row(Chart *chart, int series, const char *label);
void chart_style_series(Chart *chart, int series, int style, const char *label);

enum { STYLE_OURS = 1, STYLE_PAPER = -1, STYLE_ANY = -2 };
void chart_add_key(Chart *chart, int style, const char *label); // another entry in the legend

// Chooses a style for each of the rows. Where they compare methods, a method has the same in every
// plot; no two rows have the same. NULL if memory runs out.
int *chart_styles(Chart *chart, const TableRow *const *rows, int count);

ChartPoint chart_point(int panel, int series);
void chart_add_point(Chart *chart, ChartPoint point); // those of a series in the order of x

// Draws plots/tables/SCRIPT.gp and adds it to the document, unless there is no strip.
Status chart_finish(Chart *chart, const char *script, const char *caption);

// The frame of our plots (plots/tables/frame.gp): one or more strips for each group of a table,
// with panels side by side.
#pragma once

#include "bench/plotting/plot.h"
#include "bench/report/formats/document.h"
#include "bench/report/table.h"

// One line of the CSV. What a script does not use stays 0.
typedef struct {
    int strip, panel, series; // each from 1
    double x;
    Statistic ours, paper;
    double any; // verified by any verifier
} ChartPoint;

typedef struct {
    Document *document;
    const Table *table;
    Plot plot;
    int strips, panels, height;
    int longest_label;
    bool has_paper;
} Chart;

// `suffix` follows the table's name. End with chart_finish.
Status chart_start(Chart *chart, Document *document, const Table *table, const char *folder,
                   const char *suffix);

void chart_set(Chart *chart, const char *name, int i, const char *text); // NAME_STRIP_i

void chart_add_panel(Chart *chart, const char *axis, bool logarithmic);

// Returns its number. `height` is that of the panels, in pixels.
int chart_add_strip(Chart *chart, const Group *group, int series, int height);
void chart_name_series(Chart *chart, int series, const char *label); // of the last strip
void chart_add_point(Chart *chart, ChartPoint point);

int chart_curve_height(int series); // of a strip with its legend at the side

// Draws plots/tables/SCRIPT.gp and adds it to the document, unless there is no strip.
Status chart_finish(Chart *chart, const char *script, const char *caption);

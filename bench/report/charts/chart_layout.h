// Where the parts of a chart go: once for a screen, and once for a paper's column.
#pragma once

#include "bench/report/charts/chart.h"

typedef struct {
    int width, height;
} ChartSize;

int chart_text_pixels(const char *text); // about how wide it is drawn

// Sets the variables wide_* and narrow_* of plots/tables/frame.gp. Returns the wide size.
ChartSize chart_lay_out(Chart *chart, const char *foot);

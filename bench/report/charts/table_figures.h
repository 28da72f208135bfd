// What the charts of a table's figures share.
#pragma once

#include "bench/report/charts/chart.h"

bool group_has_results(const Group *group);
bool rows_have_paper(const Table *table, const TableRow *rows, int count); // in a plotted metric

// "paper (CNN6, another protocol)": a figure may be shown without its caption.
const char *paper_label(Pool *pool, const Table *table);

void chart_add_metrics(Chart *chart); // a panel for each that the table plots

// A strip whose heading also says if only the best seeds count.
void chart_add_group(Chart *chart, const Group *group, int series, int height);

ChartPoint metric_point(const TableRow *row, int metric, int panel, int series);

// Accuracies below the result are left off the axis, so that the contenders get its length.
double outlier_bound(Pool *pool, const Group *group, int metric, bool with_paper);

// The figures in a report's tables, line by line. Another version of setbench may word a report
// differently, and put its tables in another order or on another page, but gives the same figures.
#pragma once

#include "bench/report/table.h"

typedef struct {
    Pool *pool;
    const char **lines; // each has the numbers with a decimal point, between blanks
    int count, capacity;
} FigureLines;

// Those of the pages in the folder, and each row's best seeds, which not every table shows.
Status figure_lines_gather(FigureLines *known, Pool *pool, const char *folder, const Table *tables,
                           int count);

// Whether the figures of each table line in a Markdown, LaTeX or HTML text stand in one known line,
// in their order. It cuts up the text.
bool figure_lines_cover(const FigureLines *known, char *text);

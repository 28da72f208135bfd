#pragma once

#include "bench/report/table.h"

#define FRONTS_FOLDER "fronts"
#define WRITER_FILE "written-by.txt" // what the wording depends on, besides the records

// From the store alone: each table's CSV files, plots and LaTeX, the check of the paper's claims,
// and the pages. Saves the store first. Prints the tables in `printed`, which ends with NULL; all
// of them if it is NULL. The first comes last, so that it stays on the screen.
Status report_write(Store *store, const char *const *printed);

// The same files in another folder, and nothing in the store's. It draws no figure, and shows those
// that the store's folder has. `tables` are the store's.
Status report_write_copy(const Store *store, const Table *tables, int count, const char *folder);

typedef struct {
    Store *store;
    const char *prefix; // the way to it from the joint report's folder, with a slash at the end
} ReportSource;

// Each store's own report, and then one page over all their tables, which shows their plots.
Status report_write_joint(Pool *pool, const char *folder, const ReportSource *sources, int count);

#pragma once

#include "bench/records/store.h"

#define FRONTS_FOLDER "fronts"
#define WRITER_FILE "written-by.txt" // what the wording depends on, besides the records

// From the store alone: each table's CSV files, plots and LaTeX, the check of the paper's claims,
// report.html and report.md. Saves the store first. Prints the tables in `printed`, which ends
// with NULL; all of them if it is NULL. The first comes last, so that it stays on the screen.
Status report_write(Store *store, const char *const *printed);

// The same files in another folder, and nothing in the store's. It draws no figure, and shows those
// that the store's folder has.
Status report_write_copy(const Store *store, const char *folder);

#pragma once

#include "bench/records/store.h"

#define FRONTS_FOLDER "fronts"

// From the store alone: each table's CSV files, plots and LaTeX, the check of the paper's claims,
// report.html and report.md. Saves the store first. Prints the tables in `printed`, which ends
// with NULL; all of them if it is NULL. The first comes last, so that it stays on the screen.
Status report_write(Store *store, const char *const *printed);

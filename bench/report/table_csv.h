// A table's CSV files. docs/experiments.md describes their columns.
#pragma once

#include "bench/report/table.h"

// NAME.csv, and those for its seeds, epochs and radii.
Status table_write_csv(const Table *table, const Store *store);

// Fails unless NAME.csv, if there is one, has the figures that the records give.
Status table_check_csv(const Table *table, const Store *store);

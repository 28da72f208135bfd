// A table's CSV files. docs/files.md describes their columns.
#pragma once

#include "bench/report/table.h"

// NAME.csv, and those for its seeds, its epochs and the curves of its measures.
Status table_write_csv(const Table *table, const Store *store);

// The columns that rosters and the tables' CSV files share.
#pragma once

#include "base/csv_line.h"
#include "bench/records/roster.h"

// From train_samples to test_checksum. Reading takes status and note too.
void row_data_put(CsvLine *line, Pool *pool, const RosterRow *row);
Status row_data_read(RowData *data, Pool *pool, const Csv *csv, int line);

const char *checksum_cell(Pool *pool, uint32_t checksum);                         // "" for 0
Status count_from_cell(int *count, const Csv *csv, int line, const char *column); // 0 if empty

// The paper's tables and protocol, from results/paper.csv and results/paper-protocol.ini.
#pragma once

#include "base/csv.h"
#include "bench/report/table.h"

extern const char *const paper_tables[]; // in the paper's order, then NULL
int paper_table_index(const char *name); // their number if it is none of them

Status paper_read(Csv *paper, const char *name); // results/NAME.csv, as it was built in

// Gives each row the figures of the paper's row with its data set, method and varied option, and
// says how it deviates from the paper's protocol.
Status paper_attach(Table *table, Pool *pool);

// Whether results/published.csv, which paper_attach reads too, has this figure for any row.
bool table_has_published(const Table *table, int metric);

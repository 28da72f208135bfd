// The text files that a report makes from the records, held against a fresh report.
#pragma once

#include "bench/report/table.h"

// Warns of each file that differs, and adds their number to `*failing`. A missing file is no fault.
// If WRITER_FILE differs, so may the wording, and only the figures must be the same.
Status derived_check(int *failing, const Store *store, const Table *tables, int count);

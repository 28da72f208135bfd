// Which row of a user's CSV is the header, and which columns hold the label and the values.
#pragma once

#include "base/csv.h"

typedef struct {
    int first_row; // of the samples: -1 without a header
    int label;
    int *values,
        value_count; // the columns in a sample's order; release with free(), on failure too

    // What the user should hear of.
    bool first_row_counts; // it is 0, 1, 2, ..., which may be a header or a sample
    bool were_sorted;      // pixel columns, by the numbers in their names
    bool are_out_of_order; // other numbered columns, which stay as they are
} CsvColumns;

Status csv_columns_find(CsvColumns *columns, const Csv *csv);
void csv_columns_warn(const CsvColumns *columns, const Csv *csv);

// The headings of the values, one in each line. Release them with free().
Status csv_columns_names(char **names, const CsvColumns *columns, const Csv *csv);

// Fails if the two files name the same values in different orders.
Status csv_columns_compare(const CsvColumns *columns, const Csv *csv,
                           const CsvColumns *other_columns, const Csv *other);

// CSV files with a header row.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <stdio.h>

enum { CSV_MAX_BYTES = 1 << 28, CSV_MAX_COLUMNS = 16384 };

// Reads what text_read reads, separated by commas, semicolons or tabs. Empty rows and # comments
// are skipped, cells are trimmed, and every row must have the header's length.
typedef struct {
    int rows, columns; // the header is not a row
    char **cells;      // [1 + rows][columns]
    int *lines;        // [1 + rows], for messages
    char *name, *text;
} Csv;

Status csv_read(Csv *csv, const char *path);
Status csv_parse(Csv *csv, const char *text, const char *name); // messages call it `name`
void csv_free(Csv *csv);                                        // safe after a failure

// For a file whose first row may be no header: that is row -1, and its cells may repeat.
Status csv_parse_rows(Csv *csv, const void *bytes, size_t size, const char *name);

int csv_column(const Csv *csv, const char *name); // in any letter case; -1 if there is none
Status csv_require_column(int *column, const Csv *csv, const char *name);

// Row -1 is the header. Column -1 is empty.
const char *csv_cell(const Csv *csv, int row, int column);
Status csv_cell_number(double *value, const Csv *csv, int row, int column); // also takes 2/255

// Cells by their column's name. A missing or empty one is "" or NaN, and inf is a number.
const char *csv_text(const Csv *csv, int row, const char *column);
bool csv_is(const Csv *csv, int row, const char *column, const char *text);
Status csv_number(double *value, const Csv *csv, int row, const char *column);

// Starts as (CsvWriter){.stream = stream}. A failed write shows when the stream is closed.
typedef struct {
    FILE *stream;
    bool keeps_bytes; // for paths that are read again; else text is made UTF-8 (utf8.h)
    bool in_row;
} CsvWriter;

// Text that a spreadsheet would run as a formula gets a leading ', which csv_read takes off.
void csv_write_text(CsvWriter *writer, const char *text);
void csv_write_numeral(CsvWriter *writer, const char *numeral); // a number that is text already
void csv_write_integer(CsvWriter *writer, long long value);
// A NaN is an empty cell in these two.
void csv_write_fixed(CsvWriter *writer, double value, int decimals);
void csv_write_rounded(CsvWriter *writer, double value, int significant_digits);
void csv_end_row(CsvWriter *writer);

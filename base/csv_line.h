// Writes a CSV's header and its lines with the same calls, so that they cannot fall out of step:
// the first line comes out as the names of the columns.
#pragma once

#include "base/csv.h"
#include "base/text.h"

#include <math.h>

typedef struct {
    CsvWriter csv;
    bool header;
} CsvLine;

static inline CsvLine csv_line_start(FILE *stream) {
    return (CsvLine){{.stream = stream}, true};
}

static inline void csv_line_text(CsvLine *line, const char *column, const char *text) {
    csv_write_text(&line->csv, line->header ? column : text);
}

static inline void csv_line_numeral(CsvLine *line, const char *column, NumberText number) {
    csv_write_numeral(&line->csv, line->header ? column : number.text);
}

// Ten digits hold any int. A NaN is an empty cell.
static inline void csv_line_number(CsvLine *line, const char *column, double value) {
    if (line->header)
        csv_write_text(&line->csv, column);
    else
        csv_write_rounded(&line->csv, value, value == floor(value) ? 10 : 6);
}

static inline void csv_line_end(CsvLine *line) {
    csv_end_row(&line->csv);
    line->header = false;
}

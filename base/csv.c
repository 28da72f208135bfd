#include "base/csv.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/utf8.h"

#include <math.h>
#include <string.h>

// Also true of such text behind apostrophes, so that the guard can be told from the text.
static bool needs_guard(const char *text) {
    text += strspn(text, "' ");
    return *text && strchr("=+-@\t\r", *text);
}

// What a spreadsheet writes for a cell that has no value must not hide its row.
static bool is_comment(const char *text) {
    static const char *const errors[] = {"#N/A",  "#VALUE!", "#DIV/0!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!"};
    bool comment = *text == '#';
    for (int i = 0; comment && i < COUNT_OF(errors); i++)
        comment = strncmp(text, errors[i], strlen(errors[i])) != 0;
    return comment;
}

typedef struct {
    Csv *csv;
    char *at;
    char separator;
    int line;
    size_t cell_count;
} Reader;

// The first one in the header, outside quotes.
static char find_separator(const char *text) {
    text += strspn(text, " \n");
    while (is_comment(text)) {
        text += strcspn(text, "\n");
        text += strspn(text, " \n");
    }
    for (bool quoted = false; *text && (quoted || *text != '\n'); text++) {
        quoted ^= *text == '"';
        if (!quoted && strchr(",;\t", *text))
            return *text;
    }
    return ',';
}

// Unquotes in place, and leaves the reader after the closing quote.
static Status read_quoted(Reader *reader) {
    int first_line = reader->line;
    char *out = reader->at, *in = reader->at + 1;
    for (; *in != '"' || in[1] == '"'; in++) {
        if (!*in)
            return fail("%s:%d: a quote is never closed; add the closing \"", reader->csv->name,
                        first_line);
        reader->line += *in == '\n';
        in += *in == '"';
        *out++ = *in;
    }
    *out = 0;
    reader->at = in + 1;
    return STATUS_OK;
}

static Status read_cell(Reader *reader, char **cell, bool *last, bool first) {
    reader->at += strspn(reader->at, " ");
    *cell = reader->at;
    bool quoted = **cell == '"';
    if (quoted)
        TRY(read_quoted(reader));
    char *rest = reader->at, *end = rest;
    for (; *end && *end != '\n' && *end != reader->separator; end++) {
        if (is_comment(end) && (end == *cell ? first : end[-1] == ' ' || end[-1] == '\t')) {
            char *comment = end;
            end += strcspn(end, "\n");
            *comment = 0;
            break;
        }
    }
    *last = *end != reader->separator;
    reader->at = end + (*end != 0);
    *end = 0;
    rest = text_trim(rest);
    if (quoted && *rest)
        return fail("%s:%d: text follows a closing quote; write a quote inside a cell as \"\"",
                    reader->csv->name, reader->line);
    if (!quoted)
        *cell = rest;
    *cell += **cell == '\'' && needs_guard(*cell);
    reader->line += *last;
    return STATUS_OK;
}

static Status read_row(Reader *reader) {
    Csv *csv = reader->csv;
    size_t start = reader->cell_count;
    int line = reader->line, count = 0, filled = 0;
    for (bool last = false; !last;) {
        TRY(array_make_room(&csv->cells, reader->cell_count, sizeof *csv->cells));
        char **cell = &csv->cells[reader->cell_count++];
        TRY(read_cell(reader, cell, &last, count == 0));
        if (++count > CSV_MAX_COLUMNS)
            return fail("%s:%d: more than %d columns; check that it is the right file", csv->name,
                        line, CSV_MAX_COLUMNS);
        filled = **cell ? count : filled;
    }
    reader->cell_count = start;
    if (filled == 0)
        return STATUS_OK;
    if (csv->columns == 0)
        csv->columns = filled; // spreadsheets add empty columns at the end
    if (count < csv->columns || filled > csv->columns)
        return fail("%s:%d: %d cells, but the header in line %d has %d; remove any title above the "
                    "header, write decimals with a point, and quote text that holds the separator",
                    csv->name, line, count, csv->lines[0], csv->columns);
    reader->cell_count += (size_t)csv->columns;
    csv->lines[++csv->rows] = line;
    return STATUS_OK;
}

static Status check_header(const Csv *csv, bool has_names) {
    if (csv->columns == 0)
        return fail("%s: the file is empty; it needs a header row", csv->name);
    for (int column = 0; has_names && column < csv->columns; column++) {
        const char *name = csv->cells[column];
        if (*name && csv_column(csv, name) != column)
            return fail("%s:%d: two columns are called %s; rename one", csv->name, csv->lines[0],
                        name);
    }
    return STATUS_OK;
}

// Takes over `text`.
static Status parse(Csv *csv, char *text, const char *name, bool has_header) {
    size_t lines = 1;
    for (const char *c = text; *c; c++)
        lines += *c == '\n';
    *csv = (Csv){.rows = -1, .text = text, .name = format_text("%s", name)};
    csv->lines = allocate(lines, sizeof *csv->lines);
    Reader reader = {.csv = csv, .at = text, .separator = find_separator(text), .line = 1};
    // Excel's way to name the separator.
    if (strncasecmp(text, "sep=", 4) == 0 && text[4] && strchr(",;\t", text[4]) && text[5] == '\n')
        reader = (Reader){.csv = csv, .at = text + 6, .separator = text[4], .line = 2};
    Status status = csv->name && csv->lines ? STATUS_OK : STATUS_FAILED;
    while (status == STATUS_OK && *reader.at)
        status = read_row(&reader);
    if (status == STATUS_OK)
        status = check_header(csv, has_header);
    if (status != STATUS_OK)
        csv_free(csv);
    return status;
}

Status csv_read(Csv *csv, const char *path) {
    *csv = (Csv){0};
    char *text = NULL;
    TRY(text_read(&text, path, CSV_MAX_BYTES));
    return parse(csv, text, path, true);
}

Status csv_parse(Csv *csv, const char *text, const char *name) {
    *csv = (Csv){0};
    char *copy = NULL;
    TRY(text_decode(&copy, text, strlen(text), name));
    return parse(csv, copy, name, true);
}

Status csv_parse_rows(Csv *csv, const void *bytes, size_t size, const char *name) {
    *csv = (Csv){0};
    char *text = NULL;
    if (size > CSV_MAX_BYTES)
        return fail("%s: more than %d MiB; save it as NumPy arrays", name, CSV_MAX_BYTES >> 20);
    TRY(text_decode(&text, bytes, size, name));
    return parse(csv, text, name, false);
}

void csv_free(Csv *csv) {
    free(csv->cells);
    free(csv->lines);
    free(csv->name);
    free(csv->text);
    *csv = (Csv){0};
}

int csv_column(const Csv *csv, const char *name) {
    for (int column = 0; column < csv->columns; column++) {
        if (text_same_name(csv->cells[column], name))
            return column;
    }
    return -1;
}

Status csv_require_column(int *column, const Csv *csv, const char *name) {
    *column = csv_column(csv, name);
    if (*column < 0)
        return fail("%s:%d: no column is called %s; check the header row", csv->name, csv->lines[0],
                    name);
    return STATUS_OK;
}

const char *csv_cell(const Csv *csv, int row, int column) {
    return column < 0 ? "" : csv->cells[(size_t)(row + 1) * csv->columns + column];
}

Status csv_cell_number(double *value, const Csv *csv, int row, int column) {
    if (text_to_fraction(value, csv_cell(csv, row, column)) == STATUS_OK)
        return STATUS_OK;
    return fail("%s:%d: column %s: %s", csv->name, csv->lines[row + 1], csv_cell(csv, -1, column),
                error_message());
}

const char *csv_text(const Csv *csv, int row, const char *column) {
    return csv_cell(csv, row, csv_column(csv, column));
}

bool csv_is(const Csv *csv, int row, const char *column, const char *text) {
    return strcmp(csv_text(csv, row, column), text) == 0;
}

Status csv_number(double *value, const Csv *csv, int row, const char *column) {
    const char *text = csv_text(csv, row, column);
    *value = text_same_name(text, "inf") ? INFINITY : NAN;
    if (!*text || isinf(*value))
        return STATUS_OK;
    return csv_cell_number(value, csv, row, csv_column(csv, column));
}

static FILE *start_cell(CsvWriter *writer) {
    if (writer->in_row)
        fputc(',', writer->stream);
    writer->in_row = true;
    return writer->stream;
}

void csv_write_text(CsvWriter *writer, const char *text) {
    FILE *stream = start_cell(writer);
    bool quoted =
        *text && (strpbrk(text, ",;\t\"#\r\n") || *text == ' ' || text[strlen(text) - 1] == ' ');
    if (quoted)
        fputc('"', stream);
    if (needs_guard(text))
        fputc('\'', stream);
    while (*text) {
        if (*text == '"')
            fputc('"', stream);
        if (writer->keeps_bytes)
            fputc(*text++, stream);
        else
            text = utf8_put(stream, text);
    }
    if (quoted)
        fputc('"', stream);
}

void csv_write_numeral(CsvWriter *writer, const char *numeral) {
    fputs(numeral, start_cell(writer));
}

void csv_write_integer(CsvWriter *writer, long long value) {
    fprintf(start_cell(writer), "%lld", value);
}

void csv_write_fixed(CsvWriter *writer, double value, int decimals) {
    FILE *stream = start_cell(writer);
    if (!isnan(value))
        fprintf(stream, "%.*f", decimals, value);
}

void csv_write_rounded(CsvWriter *writer, double value, int significant_digits) {
    FILE *stream = start_cell(writer);
    if (!isnan(value))
        fprintf(stream, "%.*g", significant_digits, value);
}

void csv_end_row(CsvWriter *writer) {
    fputc('\n', writer->stream);
    writer->in_row = false;
}

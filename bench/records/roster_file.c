// A roster as CSV: a line for each row, with a column for each option.
#include "bench/records/roster_file.h"

#include "base/csv_line.h"
#include "base/file.h"
#include "base/words.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static bool is_stored(const Option *option) {
    return (option->group & GROUPS_OF_RESULT) && strcmp(option->name, "seed") != 0;
}

const char *checksum_cell(Pool *pool, uint32_t checksum) {
    return checksum ? pool_text(pool, "%s", checksum_text(checksum).text) : "";
}

void row_data_put(CsvLine *line, Pool *pool, const RosterRow *row) {
    const RowData *data = &row->data;
    bool known = data->outcome == OUTCOME_DONE;
    csv_line_number(line, "train_samples", data->train_samples ? (double)data->train_samples : NAN);
    csv_line_number(line, "test_samples", data->test_samples ? (double)data->test_samples : NAN);
    csv_line_text(line, "split", row->config.validation ? "validation" : "test");
    csv_line_text(line, "subset", !known ? "" : data->subset ? "yes" : "no");
    csv_line_text(line, "train_checksum", checksum_cell(pool, data->train_checksum));
    csv_line_text(line, "test_checksum", checksum_cell(pool, data->test_checksum));
}

Status count_from_cell(int *count, const Csv *csv, int line, const char *column) {
    double value = NAN;
    TRY(csv_number(&value, csv, line, column));
    if (value < 0 || value > INT_MAX || value > floor(value))
        return fail("%s:%d: column %s: not a count; restore the file", csv->name,
                    csv->lines[line + 1], column);
    *count = isnan(value) ? 0 : (int)value;
    return STATUS_OK;
}

static Status checksum_from_cell(uint32_t *checksum, const Csv *csv, int line, const char *column) {
    const char *text = csv_text(csv, line, column);
    if (strlen(text) > 8 || text[strspn(text, "0123456789abcdefABCDEF")])
        return fail("%s:%d: column %s: not a checksum; restore the file", csv->name,
                    csv->lines[line + 1], column);
    *checksum = (uint32_t)strtoul(text, NULL, 16);
    return STATUS_OK;
}

Status row_data_read(RowData *data, Pool *pool, const Csv *csv, int line) {
    if (outcome_parse(&data->outcome, csv_text(csv, line, "status")) != STATUS_OK)
        return fail("%s:%d: %s; restore the file", csv->name, csv->lines[line + 1],
                    error_message());
    data->note = pool_text(pool, "%s", csv_text(csv, line, "note"));
    data->subset = csv_is(csv, line, "subset", "yes");
    TRY(count_from_cell(&data->train_samples, csv, line, "train_samples"));
    TRY(count_from_cell(&data->test_samples, csv, line, "test_samples"));
    TRY(checksum_from_cell(&data->train_checksum, csv, line, "train_checksum"));
    return checksum_from_cell(&data->test_checksum, csv, line, "test_checksum");
}

static void put_row(CsvLine *line, Pool *pool, const RosterRow *row) {
    csv_line_number(line, "position", row->position);
    csv_line_text(line, "row", row->name);
    csv_line_text(line, "label", row->label);
    csv_line_text(line, "seeds", row->seeds);
    csv_line_text(line, "varied", row->varied);
    csv_line_text(line, "profile", row->profile);
    csv_line_text(line, "evaluated", row->evaluated ? "yes" : "no");
    csv_line_text(line, "status", outcome_names[row->data.outcome]);
    csv_line_text(line, "note", row->data.note);
    row_data_put(line, pool, row);
    csv_line_text(line, "imported_runs", row->imported_runs);
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        option_format(value, option, &row->config);
        if (is_stored(option))
            csv_line_text(line, option->name, value);
    }
    csv_line_end(line);
}

Status roster_write(const Roster *roster, Pool *pool, const char *folder) {
    const char *stem = pool_text(pool, "%s/%s", folder, roster->about.name);
    TRY(about_write(&roster->about, pool_text(pool, "%s.ini", stem)));
    AtomicFile file;
    TRY(atomic_open(&file, pool_text(pool, "%s.csv", stem)));
    CsvLine line = csv_line_start(file.stream);
    line.csv.keeps_bytes = true;
    for (int i = 0; i < roster->count; i++) {
        if (line.header)
            put_row(&line, pool, roster->rows[i]);
        put_row(&line, pool, roster->rows[i]);
    }
    return atomic_commit(&file);
}

static Status read_options(Config *config, const Csv *csv, int line) {
    for (const Option *option = config_options; option->name; option++) {
        const char *value = csv_text(csv, line, option->name);
        if (is_stored(option) && *value)
            TRY(config_set(config, option->name, value));
    }
    return config_resolve(config);
}

static Status read_row(Roster *roster, Pool *pool, const Csv *csv, int line) {
    RosterRow row = {.config = config_default(),
                     .name = pool_text(pool, "%s", csv_text(csv, line, "row")),
                     .label = pool_text(pool, "%s", csv_text(csv, line, "label")),
                     .varied = pool_text(pool, "%s", csv_text(csv, line, "varied")),
                     .profile = pool_text(pool, "%s", csv_text(csv, line, "profile")),
                     .evaluated = csv_is(csv, line, "evaluated", "yes"),
                     .seeds = words_union(pool, "", csv_text(csv, line, "seeds")),
                     .imported_runs = pool_text(pool, "%s", csv_text(csv, line, "imported_runs"))};
    TRY(count_from_cell(&row.position, csv, line, "position"));
    TRY(row_data_read(&row.data, pool, csv, line));
    Status status = read_options(&row.config, csv, line);
    if (!*row.seeds || row.seeds[strspn(row.seeds, "0123456789 ")])
        status = fail("seeds: give whole numbers between blanks");
    if (status != STATUS_OK)
        return fail("%s:%d: %s; restore the file, or delete the line", csv->name,
                    csv->lines[line + 1], error_message());
    return roster_add(roster, pool, &row);
}

Status roster_read(Roster *roster, Pool *pool, const char *folder) {
    const char *stem = pool_text(pool, "%s/%s", folder, roster->about.name);
    TRY(about_read(&roster->about, pool, pool_text(pool, "%s.ini", stem)));
    Csv csv;
    Status status = csv_read(&csv, pool_text(pool, "%s.csv", stem));
    for (int line = 0; status == STATUS_OK && line < csv.rows; line++)
        status = read_row(roster, pool, &csv, line);
    csv_free(&csv);
    roster->changed = false;
    return status;
}

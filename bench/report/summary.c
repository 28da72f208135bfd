// A table's CSV: a line for each row.
#include "bench/report/table.h"

#include "base/file.h"
#include "bench/report/csv_line.h"

static void put_figure(CsvLine *line, int metric, const char *suffix, double value) {
    char column[64];
    snprintf(column, sizeof column, "%s%s", metrics[metric].name, suffix);
    csv_line_number(line, column, value);
}

static void put_spread(CsvLine *line, const Row *row, int metric) {
    if (metrics[metric].summary == OF_BEST_THREE || metrics[metric].over_samples) {
        put_figure(line, metric, "_std", row->value[metric].std);
        put_figure(line, metric, "_max", row->value[metric].max);
    }
    put_figure(line, metric, "_all", row->all[metric].mean);
    put_figure(line, metric, "_all_std", row->all[metric].std);
    put_figure(line, metric, "_all_max", row->all[metric].max);
}

static void put_figures(CsvLine *line, const Table *table, const Row *row) {
    for (int m = 0; m < METRIC_COUNT; m++) {
        if (table_shows(table, m))
            put_figure(line, m, "", row->value[m].mean);
    }
    for (int m = 0; m < METRIC_COUNT && *table->about.paper; m++) {
        if (table_shows(table, m) && metrics[m].axis)
            put_figure(line, m, "_paper", row->paper[m].mean);
        if (table_shows(table, m) && metrics[m].comparable)
            put_figure(line, m, "_difference", row_difference(row, m));
    }
    for (int m = 0; m < METRIC_COUNT; m++) {
        if (table_shows(table, m))
            put_spread(line, row, m);
    }
}

// From the per-seed file, under the same names; all but those in `except`.
static void copy_columns(CsvLine *line, Pool *pool, const Table *table, const Row *row,
                         const char *columns, const char *except) {
    for (const char *name = NULL; (name = words_next(pool, &columns));) {
        int column = csv_column(&table->seeds, name);
        if (!words_contain(except, name))
            csv_line_text(line, column < 0 ? name : csv_cell(&table->seeds, -1, column),
                          csv_cell(&table->seeds, row->line, column));
    }
}

static void put_row(CsvLine *line, Pool *pool, const Table *table, const Row *row) {
    static const char settings[] = "method eps epochs train_samples test_samples split subset "
                                   "train_checksum test_checksum profile deviations";
    static const char *const counts[OUTCOME_COUNT] = {"done", "diverged", "failed", "pending",
                                                      "not_run"};
    copy_columns(line, pool, table, row, "table dataset arch row", "");
    copy_columns(line, pool, table, row, table->about.varied, settings);
    put_figures(line, table, row);
    csv_line_number(line, "seeds", row->seeds);
    for (int i = 0; i < OUTCOME_COUNT; i++)
        csv_line_number(line, counts[i], row->outcomes[i]);
    copy_columns(line, pool, table, row, settings, "");
    csv_line_text(line, "paper_arch", row->paper_arch);
    csv_line_text(line, "same_protocol", row->same_protocol ? "yes" : "no");
    csv_line_text(line, "side_by_side", row->side_by_side ? "yes" : "no");
    csv_line_text(line, "version", row->version);
    csv_line_text(line, "hardware", row->hardware);
    csv_line_text(line, "note", row->note);
    csv_line_text(line, "commit", row->commit);
    csv_line_end(line);
}

Status table_write_summary(const Table *table, Pool *pool, const char *folder) {
    AtomicFile file;
    TRY(atomic_open(&file, pool_text(pool, "%s/%s.csv", folder, table->about.name)));
    CsvLine line = csv_line_start(file.stream);
    put_row(&line, pool, table, &table->rows[0]);
    for (int i = 0; i < table->row_count; i++)
        put_row(&line, pool, table, &table->rows[i]);
    return atomic_commit(&file);
}

#include "bench/report/table.h"

#include "base/memory.h"
#include "base/text.h"
#include "bench/report/paper.h"

#include <string.h>

enum { TABLE_MAX_SEEDS = 20000 }; // lines of the per-seed file

const char *cell_text(const Csv *csv, int line, const char *column) {
    return csv_cell(csv, line, csv_column(csv, column));
}

bool cell_is(const Csv *csv, int line, const char *column, const char *text) {
    return strcmp(cell_text(csv, line, column), text) == 0;
}

Status cell_number(double *value, const Csv *csv, int line, const char *column) {
    const char *text = cell_text(csv, line, column);
    *value = text_same_name(text, "inf") ? INFINITY : NAN; // a bound may overflow
    if (!*text || isinf(*value))
        return STATUS_OK;
    return csv_cell_number(value, csv, line, csv_column(csv, column));
}

Status cell_statistic(Statistic *statistic, const Csv *csv, int line, int metric) {
    char column[64];
    TRY(cell_number(&statistic->mean, csv, line, metrics[metric].name));
    snprintf(column, sizeof column, "%s_std", metrics[metric].name);
    TRY(cell_number(&statistic->std, csv, line, column));
    snprintf(column, sizeof column, "%s_max", metrics[metric].name);
    return cell_number(&statistic->max, csv, line, column);
}

const char *row_text(const Table *table, const Row *row, const char *column) {
    return cell_text(&table->seeds, row->line, column);
}

double row_difference(const Row *row, int metric) {
    bool comparable = row->same_protocol && metrics[metric].comparable;
    return comparable ? row->value[metric].mean - row->paper[metric].mean : NAN;
}

bool row_owns(const Row *row, const Csv *csv, int line) {
    return cell_is(csv, line, "row", row->label) && cell_is(csv, line, "dataset", row->dataset) &&
           cell_is(csv, line, "arch", row->arch);
}

typedef struct {
    int line;
    Statistic values[METRIC_COUNT];
} Seed;

int rank_figures(const Statistic *a, const Statistic *b) {
    for (int m = METRIC_VERIFIED; m >= METRIC_CLEAN; m--) {
        if (islessgreater(a[m].mean, b[m].mean))
            return a[m].mean > b[m].mean ? -1 : 1;
    }
    return 0;
}

static int compare_seeds(const void *first, const void *second) {
    const Seed *a = first, *b = second;
    int rank = rank_figures(a->values, b->values);
    return rank ? rank : a->line - b->line;
}

// The standard deviation is the sample's, with n - 1.
static Statistic over_seeds(const Seed *seeds, int count, int metric) {
    if (count == 0)
        return NO_STATISTIC;
    double sum = 0, squares = 0, max = NAN;
    for (int i = 0; i < count; i++) {
        sum += seeds[i].values[metric].mean;
        max = fmax(max, seeds[i].values[metric].mean);
    }
    for (int i = 0; i < count; i++)
        squares += pow(seeds[i].values[metric].mean - sum / count, 2);
    return (Statistic){sum / count, count > 1 ? sqrt(squares / (count - 1)) : NAN, max};
}

// `seeds` are ranked.
static Statistic as_in_paper(const Seed *seeds, int count, int metric) {
    if (metrics[metric].summary == OF_BEST_THREE)
        return over_seeds(seeds, count < BEST_SEEDS ? count : BEST_SEEDS, metric);
    if (metrics[metric].summary == OF_BEST_NETWORK && count > 0)
        return seeds[0].values[metric];
    Statistic least = NO_STATISTIC;
    for (int i = 0; i < count; i++)
        least.mean = fmin(least.mean, seeds[i].values[metric].mean);
    return least;
}

static Status read_outcome(int *outcome, const Csv *csv, int line) {
    for (*outcome = 0; *outcome < OUTCOME_COUNT; ++*outcome) {
        if (text_same_name(cell_text(csv, line, "status"), outcome_names[*outcome]))
            return STATUS_OK;
    }
    return fail("%s:%d: unknown status \"%.40s\"; run the experiment again to rewrite the file",
                csv->name, csv->lines[line + 1], cell_text(csv, line, "status"));
}

// `done` has room for every line.
static Status gather_row(Row *row, Pool *pool, const Csv *csv, Seed *done) {
    int count = 0;
    row->hardware = row->version = row->commit = row->note = "";
    for (int line = row->line; line < csv->rows; line++) {
        if (!row_owns(row, csv, line))
            continue;
        int outcome = 0;
        TRY(read_outcome(&outcome, csv, line));
        row->seeds++;
        row->outcomes[outcome]++;
        row->hardware = list_add_once(pool, row->hardware, cell_text(csv, line, "hardware"));
        row->version = list_add_once(pool, row->version, cell_text(csv, line, "version"));
        row->commit = list_add_once(pool, row->commit, cell_text(csv, line, "commit"));
        row->note = *row->note ? row->note : cell_text(csv, line, "note");
        if (outcome != OUTCOME_DONE)
            continue;
        row->side_by_side |= cell_is(csv, line, "side_by_side", "yes");
        done[count].line = line;
        for (int m = 0; m < METRIC_COUNT; m++)
            TRY(cell_statistic(&done[count].values[m], csv, line, m));
        count++;
    }
    qsort(done, count, sizeof *done, compare_seeds);
    row->line = count ? done[0].line : row->line;
    for (int m = 0; m < METRIC_COUNT; m++) {
        row->value[m] = as_in_paper(done, count, m);
        row->all[m] = over_seeds(done, count, m);
    }
    return STATUS_OK;
}

static bool has_row_for(const Table *table, int line) {
    for (int i = table->row_count - 1; i >= 0; i--) {
        if (row_owns(&table->rows[i], &table->seeds, line))
            return true;
    }
    return false;
}

// Adds the group of line `first`, with all its rows.
static void add_group(Table *table, int first) {
    const Csv *csv = &table->seeds;
    const char *dataset = cell_text(csv, first, "dataset"), *arch = cell_text(csv, first, "arch");
    Group *group = &table->groups[table->group_count++];
    group->rows = &table->rows[table->row_count];
    for (int line = first; line < csv->rows; line++) {
        if (cell_is(csv, line, "dataset", dataset) && cell_is(csv, line, "arch", arch) &&
            !has_row_for(table, line)) {
            group->rows[group->count++] =
                (Row){dataset, arch, cell_text(csv, line, "row"), .line = line};
            table->row_count++;
        }
    }
}

static void choose_shown(Table *table) {
    if (table->about.show)
        return;
    table->about.show = 1U << METRIC_CLEAN | 1U << METRIC_PGD | 1U << METRIC_VERIFIED;
    for (int i = 0; i < table->row_count; i++) {
        for (int m = 0; m < METRIC_COUNT; m++)
            table->about.show |= (unsigned)!isnan(table->rows[i].value[m].mean) << m;
    }
}

static Status read_seeds(Csv *csv, const char *path) {
    static const char *const required[] = {"dataset", "arch", "row", "seed", "status"};
    TRY(csv_read(csv, path));
    for (int i = 0, column = 0; i < COUNT_OF(required); i++)
        TRY(csv_require_column(&column, csv, required[i]));
    if (csv->rows == 0 || csv->rows > TABLE_MAX_SEEDS)
        return fail("%s: %d lines, but a table has 1 to %d; check that it is the right file", path,
                    csv->rows, TABLE_MAX_SEEDS);
    return STATUS_OK;
}

Status table_read(Table *table, Pool *pool, const char *folder, const char *name) {
    *table = (Table){.about.name = name};
    Csv *csv = &table->seeds;
    TRY(about_read(&table->about, pool, pool_text(pool, "%s/%s" RESULTS_ABOUT, folder, name)));
    TRY(read_seeds(csv, pool_text(pool, "%s/%s" RESULTS_SEEDS, folder, name)));
    table->rows = pool_array(pool, csv->rows, sizeof *table->rows);
    table->groups = pool_array(pool, csv->rows, sizeof *table->groups);
    Seed *done = pool_array(pool, csv->rows, sizeof *done);
    if (!table->rows || !table->groups || !done)
        return STATUS_FAILED;
    for (int line = 0; line < csv->rows; line++) {
        if (!has_row_for(table, line))
            add_group(table, line);
    }
    for (int i = 0; i < table->row_count; i++)
        TRY(gather_row(&table->rows[i], pool, csv, done));
    choose_shown(table);
    return paper_attach(table, pool);
}

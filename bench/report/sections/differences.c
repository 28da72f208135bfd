// Differences between the rows of a group, over all their seeds.
#include "bench/report/sections/sections.h"

#include "base/csv_line.h"
#include "base/file.h"
#include "bench/report/captions.h"

static bool is_compared(const Table *table, int metric) {
    return table_shows(table, metric) && metrics[metric].better;
}

static bool can_compare(const TableRow *a, const TableRow *b) {
    return a != b && row_done(a) && row_done(b) && rows_evaluated_alike(a, b) &&
           !rows_share_runs(a, b);
}

static bool has_spread(const TableRow *row) {
    return row_done(row) >= SEEDS_FOR_SPREAD;
}

// Of the rows that are evaluated like this one.
static const TableRow *leader_for(const Group *group, const TableRow *row) {
    const TableRow *leader = NULL;
    for (const TableRow *other = group->rows; other < group->rows + group->count; other++) {
        if (row_done(other) && rows_evaluated_alike(other, row) &&
            (!leader || rank_figures(other->all, leader->all) < 0))
            leader = other;
    }
    return leader;
}

static const char *reading_of(Difference difference) {
    if (isnan(difference.low))
        return verdict_cells[VERDICT_SPREAD_UNKNOWN].text;
    return difference.low > 0    ? "above"
           : difference.high < 0 ? "below"
                                 : verdict_cells[VERDICT_TOO_CLOSE].text;
}

// Returns whether the row has an interval.
static bool add_line(Sheet *sheet, const Table *table, const TableRow *row,
                     const TableRow *leader) {
    Pool *pool = sheet->pool;
    sheet_add_line(sheet);
    sheet_put(sheet, "Difference", pool_text(pool, "%s − %s", row_title(row), row_title(leader)));
    for (int m = 0; m < metric_count; m++) {
        Difference difference = difference_of(row->all[m], leader->all[m]);
        CellStyle style = difference.low > 0 || difference.high < 0 ? CELL_BEST : CELL_PLAIN;
        if (is_compared(table, m) && table_plots(table, m))
            sheet_put_cell(sheet, metrics[m].heading,
                           (Cell){difference_text(pool, m, difference), style});
    }
    return has_spread(row) && has_spread(leader);
}

void section_add_differences(Document *document, const Table *table) {
    if (!about_evaluates(&table->about))
        return;
    Sheet sheet = {document->pool, .text_columns = 1};
    int intervals = 0;
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        sheet.next_heading = group_heading(document->pool, table, group);
        for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
            const TableRow *leader = leader_for(group, row);
            if (leader && can_compare(row, leader))
                intervals += add_line(&sheet, table, row, leader);
        }
    }
    if (intervals > 0)
        document_add_sheet(
            document,
            "This table subtracts the row with the highest verified accuracy from each of the "
            "others, over all seeds. Square brackets hold the 95% confidence interval. Where it "
            "contains 0, the difference is too close to call.",
            &sheet);
    if (intervals < sheet.line_count)
        document_add(document, BLOCK_NOTICE,
                     SPREAD_UNKNOWN_TEXT ", and a difference may be chance.");
}

static void put_difference(CsvLine *line, const TableRow *row, const TableRow *other, int metric) {
    Difference difference = difference_of(row->all[metric], other->all[metric]);
    csv_line_text(line, "dataset", row->dataset);
    csv_line_text(line, "arch", row->arch);
    csv_line_text(line, "row", row->name);
    csv_line_text(line, "other", other->name);
    csv_line_text(line, "metric", metrics[metric].name);
    csv_line_number(line, "difference", difference.mean);
    csv_line_number(line, "low", difference.low);
    csv_line_number(line, "high", difference.high);
    csv_line_text(line, "reading", reading_of(difference));
    csv_line_number(line, "seeds", row_done(row));
    csv_line_number(line, "other_seeds", row_done(other));
    csv_line_text(line, "setting", row->setting);
    csv_line_end(line);
}

// Pairs without an interval only with the leader, since a search has hundreds of them.
static void put_group(CsvLine *line, const Table *table, const Group *group) {
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        const TableRow *leader = leader_for(group, row);
        for (const TableRow *other = row + 1; other < group->rows + group->count; other++) {
            bool wanted =
                row == leader || other == leader || (has_spread(row) && has_spread(other));
            for (int m = 0; m < metric_count && wanted && can_compare(row, other); m++) {
                if (is_compared(table, m) && !isnan(row->all[m].mean - other->all[m].mean))
                    put_difference(line, row, other, m);
            }
        }
    }
}

Status differences_write_csv(const Table *table, Pool *pool, const char *folder) {
    if (!about_evaluates(&table->about))
        return STATUS_OK;
    AtomicFile file;
    TRY(make_folders(pool_text(pool, "%s/" DIFFERENCES_FOLDER, folder)));
    TRY(atomic_open(
        &file, pool_text(pool, "%s/" DIFFERENCES_FOLDER "/%s.csv", folder, table->about.name)));
    CsvLine line = csv_line_start(file.stream);
    put_difference(&line, table->rows, table->rows, METRIC_CLEAN);
    for (int g = 0; g < table->group_count; g++)
        put_group(&line, table, &table->groups[g]);
    return atomic_commit(&file);
}

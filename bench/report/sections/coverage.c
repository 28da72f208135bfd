// Which of the paper's rows have been run, and how near they come.
#include "bench/report/sections/sections.h"

#include "base/csv_line.h"
#include "bench/plotting/plot.h"
#include "bench/report/captions.h"

#include <ctype.h>

enum { PLOT_WIDTH = 920, PLOT_HEIGHT = 250, ACCURACIES = METRIC_VERIFIED + 1 };

static void put_count(Sheet *sheet, const char *title, int count) {
    sheet_put(sheet, title, pool_text(sheet->pool, "%d", count));
}

static void add_coverage_line(Sheet *sheet, const char *name, PaperRows rows) {
    int otherwise = 0;
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++)
        otherwise += row->ours && !paper_row_is_run(row);
    sheet_add_line(sheet);
    sheet_put(sheet, "The paper's table", name);
    put_count(sheet, "Rows", rows.count);
    put_count(sheet, "Run under its protocol", paper_rows_run(rows));
    put_count(sheet, "Run only under another", otherwise);
}

static void add_coverage(Document *document, PaperRows rows) {
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = 1};
    for (const NumberedTable *table = numbered_tables; table->number; table++) {
        const char *heading = numbered_heading(pool, table);
        add_coverage_line(&sheet, heading, numbered_rows(table, rows));
        sheet_link_line(&sheet, heading);
    }
    add_coverage_line(&sheet, "All tables", rows);
    document_add(
        document, BLOCK_PARAGRAPH,
        pool_text(pool,
                  "The paper's tables of results have %d rows, and this report has runs "
                  "under the paper's protocol for %d of them. There is no Table 6 or 7 here, "
                  "because those two list settings and not results.",
                  rows.count, paper_rows_run(rows)));
    document_add_sheet(document, "", &sheet);
}

static void add_standings(Document *document, PaperRows rows) {
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = 1};
    for (int m = 0; m < ACCURACIES; m++) {
        int counts[STANDING_NONE + 1] = {0};
        for (int i = 0; i < rows.count; i++)
            counts[paper_row_standing(&rows.items[i], m)]++;
        if (counts[STANDING_NONE] == rows.count)
            continue;
        const char *name = accuracy_name(m);
        sheet_add_line(&sheet);
        sheet_put(&sheet, "Figure", pool_text(pool, "%c%s", toupper(*name), name + 1));
        put_count(&sheet, "Ours is higher", counts[STANDING_HIGHER]);
        put_count(&sheet, "Within one point", counts[STANDING_NEAR]);
        put_count(&sheet, "Ours is lower", counts[STANDING_LOWER]);
    }
    if (sheet.line_count > 0)
        document_add(document, BLOCK_PARAGRAPH,
                     "The next table counts the rows in which our accuracy is higher than the "
                     "paper's, within one percentage point of it, or lower. It has only rows under "
                     "the paper's protocol. A setting that stands in several tables counts in "
                     "each.");
    document_add_sheet(document, "", &sheet);
}

void section_add_summary(Document *document, PaperRows rows) {
    if (paper_rows_run(rows) == 0)
        document_add(
            document, BLOCK_NOTICE,
            "No finished run in this report follows the paper's protocol. Shorter runs, such as "
            "those of the profile quick, give lower figures and may rank the methods differently.");
    add_coverage(document, rows);
    add_standings(document, rows);
    document_add_figure(
        document,
        "Each dot is one of the paper's rows, with the paper's accuracy to the right and ours "
        "upwards, in percent. A dot in the grey band is within one point of the paper, and a dot "
        "above the band is higher. The axes are stretched towards 100, where most figures lie.",
        OVERVIEW_FOLDER "/agreement.svg");
}

static void put_row(CsvLine *line, Pool *pool, const PaperRow *row) {
    const TableRow *ours = row->ours;
    csv_line_text(line, "table", row->experiment);
    csv_line_text(line, "dataset", row->dataset);
    csv_line_text(line, "arch", ours ? ours->arch : row->arch);
    csv_line_text(line, "row", row->name);
    csv_line_text(line, "same_protocol", !ours ? "" : ours->same_protocol ? "yes" : "no");
    csv_line_number(line, "done", ours ? row_done(ours) : 0);
    for (int m = 0; m < ACCURACIES; m++) {
        csv_line_number(line, metrics[m].name, ours ? ours->value[m].mean : NAN);
        csv_line_text(line, pool_text(pool, "%s_paper", metrics[m].name),
                      metric_format(pool, m, row->figures[m].mean));
    }
    csv_line_text(line, "paper_arch", row->arch);
    csv_line_number(line, "paper_table", numbered_table_of(row)->number);
    csv_line_end(line);
}

static void put_rows(FILE *stream, Pool *pool, PaperRows rows) {
    CsvLine line = csv_line_start(stream);
    put_row(&line, pool, rows.items);
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++) {
        if (isnan(row->figures[METRIC_SECONDS].mean))
            put_row(&line, pool, row);
    }
}

Status overview_write(PaperRows rows, Pool *pool, const char *folder) {
    folder = pool_text(pool, "%s/" OVERVIEW_FOLDER, folder);
    AtomicFile file;
    TRY(make_folders(folder));
    TRY(atomic_open(&file, pool_text(pool, "%s/rows.csv", folder)));
    put_rows(file.stream, pool, rows);
    TRY(atomic_commit(&file));
    bool has_dots = false;
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++)
        has_dots = has_dots || (row->ours && !isnan(row->figures[METRIC_CLEAN].mean));
    Plot plot;
    TRY(plot_start(&plot, pool, folder, "agreement"));
    if (!has_dots) {
        plot_discard(&plot);
        return STATUS_OK;
    }
    put_rows(plot.data.stream, pool, rows);
    return plot_finish(&plot, "tables/agreement", PLOT_WIDTH, PLOT_HEIGHT);
}

// Which of the paper's rows have been run, and how near they come.
#include "bench/report/sections/sections.h"

#include "base/csv_line.h"
#include "bench/plotting/plot.h"
#include "bench/report/paper.h"

#include <string.h>

enum {
    PLOT_WIDTH = 920,
    PLOT_HEIGHT = 250,
    ACCURACIES = METRIC_VERIFIED + 1,
    MAX_PAPER_TABLES = 8
};
static const double ONE_POINT = 1.005; // figures are shown with two decimals

typedef enum {
    IN_PAPER,
    SAME_PROTOCOL,
    VERIFIED_NEAR,
    ALL_NEAR,
    OTHER_PROTOCOL,
    TALLY_COUNT
} Tally;

static const char *const tally_names[TALLY_COUNT] = {
    "In the paper", "Run under its protocol", "… verified within a point",
    "… every accuracy within a point", "Run under another protocol only"};

// Under the paper's protocol if there is one, and then with the most seeds. NULL if none has run.
static const TableRow *our_row(const Table *tables, int count, int line) {
    const TableRow *best = NULL;
    for (const Table *table = tables; table < tables + count; table++) {
        for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
            if (row->paper_line != line || !row_done(row))
                continue;
            if (!best || row->same_protocol > best->same_protocol ||
                (row->same_protocol == best->same_protocol && row_done(row) > row_done(best)))
                best = row;
        }
    }
    return best;
}

static bool is_near(const TableRow *row, int metric) {
    return isnan(row->paper[metric].mean) || fabs(row_difference(row, metric)) < ONE_POINT;
}

static void count_row(int *tallies, const TableRow *row) {
    tallies[IN_PAPER]++;
    if (!row)
        return;
    tallies[row->same_protocol ? SAME_PROTOCOL : OTHER_PROTOCOL]++;
    bool verified_near = !isnan(row->paper[METRIC_VERIFIED].mean) && is_near(row, METRIC_VERIFIED);
    tallies[VERIFIED_NEAR] += verified_near;
    tallies[ALL_NEAR] += verified_near && is_near(row, METRIC_CLEAN) && is_near(row, METRIC_PGD);
}

static void put_row(CsvLine *line, Pool *pool, const Csv *paper, int at, const TableRow *row) {
    const char *keys = "table dataset arch row";
    for (const char *key = NULL; (key = words_next(pool, &keys));)
        csv_line_text(line, key, csv_text(paper, at, key));
    csv_line_text(line, "same_protocol", !row ? "" : row->same_protocol ? "yes" : "no");
    csv_line_number(line, "done", row ? row_done(row) : 0);
    for (int m = 0; m < ACCURACIES; m++) {
        csv_line_number(line, metrics[m].name, row ? row->value[m].mean : NAN);
        csv_line_text(line, pool_text(pool, "%s_paper", metrics[m].name),
                      csv_text(paper, at, metrics[m].name));
    }
    csv_line_end(line);
}

static void add_sheet(Document *document, int tallies[][TALLY_COUNT]) {
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = 1};
    int totals[TALLY_COUNT] = {0};
    for (Tally tally = IN_PAPER; tally < TALLY_COUNT; tally++) {
        sheet_add_line(&sheet);
        sheet_put(&sheet, "Rows", tally_names[tally]);
        for (int t = 0; t < paper_table_index("time"); t++) {
            int count = tallies[t][tally];
            sheet_put(&sheet, paper_tables[t], count ? pool_text(pool, "%d", count) : "·");
            totals[tally] += count;
        }
        sheet_put_cell(&sheet, "all", (Cell){pool_text(pool, "%d", totals[tally]), CELL_BEST});
    }
    const char *caption =
        pool_text(pool,
                  "%d of the %d rows of Koller, Ladner and Althoff, \"Set-Based Training for "
                  "Neural Network Verification\" (TMLR 2025), have been run under its protocol.",
                  totals[SAME_PROTOCOL], totals[IN_PAPER]);
    document_add_sheet(document, caption, &sheet);
}

static Status add_coverage(Document *document, const Csv *paper, const Table *tables, int count,
                           const char *folder) {
    Pool *pool = document->pool;
    int tallies[MAX_PAPER_TABLES][TALLY_COUNT] = {0}, plotted = 0;
    AtomicFile file;
    TRY(make_folders(folder));
    TRY(atomic_open(&file, pool_text(pool, "%s/rows.csv", folder)));
    CsvLine line = csv_line_start(file.stream);
    put_row(&line, pool, paper, 0, NULL);
    for (int at = 0; at < paper->rows; at++) {
        if (csv_is(paper, at, "table", "time"))
            continue;
        const TableRow *row = our_row(tables, count, at);
        count_row(tallies[paper_table_index(csv_text(paper, at, "table"))], row);
        put_row(&line, pool, paper, at, row);
        plotted += row && !isnan(row->paper[METRIC_CLEAN].mean);
    }
    TRY(atomic_commit(&file));
    add_sheet(document, tallies);
    Plot plot;
    TRY(plot_start(&plot, pool, folder, "agreement"));
    if (plotted == 0) {
        plot_discard(&plot);
        return STATUS_OK;
    }
    TRY(plot_finish(&plot, "tables/agreement", PLOT_WIDTH, PLOT_HEIGHT));
    document_add_figure(document,
                        "Ours against the paper's, in percent, for each of its rows "
                        "that has run. The band is one point either way.",
                        OVERVIEW_FOLDER "/agreement.svg");
    return STATUS_OK;
}

Status section_add_coverage(Document *document, const Table *tables, int count,
                            const char *folder) {
    Csv paper;
    TRY(paper_read(&paper, "paper"));
    Status status = add_coverage(document, &paper, tables, count,
                                 pool_text(document->pool, "%s/" OVERVIEW_FOLDER, folder));
    csv_free(&paper);
    return status;
}

// Figures from elsewhere than the paper. Their protocols differ from ours, so no difference is
// given.
#include "base/memory.h"
#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/paper.h"
#include "bench/report/sections/sections.h"

#include <string.h>

static bool describes(const Csv *published, int line, const Table *table, const TableRow *row) {
    double eps = 0;
    return csv_is(published, line, "table", table->about.name) &&
           csv_is(published, line, "dataset", row->dataset) &&
           csv_is(published, line, "arch", row->arch) &&
           csv_is(published, line, "method", row_option(row, "method")) &&
           text_to_fraction(&eps, csv_text(published, line, "eps")) == STATUS_OK &&
           eps == row->asked->config.eps;
}

static void put_row(Cell *cells, Pool *pool, const TableRow *row, const Csv *published, int line) {
    int complete = metric_of_search();
    cells[0].text = proper_name(row->dataset);
    cells[1].text = row_title(row);
    cells[2].text = pool_text(pool, "%s epochs%s", row_option(row, "epochs"),
                              row->asked->data.subset ? ", a subset" : "");
    cells[3].text = statistic_text(pool, METRIC_CLEAN, row->all[METRIC_CLEAN]);
    cells[4] = (Cell){pool_text(pool, "%s", csv_text(published, line, "clean")), CELL_QUOTED};
    cells[5].text = statistic_text(pool, complete, row->all[complete]);
    cells[6] = (Cell){pool_text(pool, "%s", csv_text(published, line, "certified")), CELL_QUOTED};
}

Status section_add_published(Document *document, const Table *table) {
    static const char *const header[] = {"Data",      "Row",      "Our run",  "Clean",
                                         "published", "Complete", "published"};
    Sheet *sheet = sheet_with_header(document->pool, table->row_count, header, COUNT_OF(header));
    if (!sheet)
        return STATUS_FAILED;
    sheet->text_columns = 3;
    Csv published;
    TRY(paper_read(&published, "published"));
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        int line = 0;
        while (line < published.rows && !describes(&published, line, table, row))
            line++;
        if (line < published.rows)
            put_row(sheet_add_line(sheet, NULL), document->pool, row, &published, line);
    }
    csv_free(&published);
    if (sheet->line_count > 0)
        document_add(
            document,
            (DocumentBlock){BLOCK_SHEET,
                            "Ours over all seeds, beside the published figures. Those come from "
                            "another program and another verifier, so they are only a guide.",
                            .sheet = sheet});
    return document->pool->status;
}

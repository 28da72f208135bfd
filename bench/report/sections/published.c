// Ours beside published figures. Their protocols differ from ours, so no difference is given.
#include "bench/report/published.h"
#include "bench/report/captions.h"
#include "bench/report/sections/sections.h"

enum { TEXT_COLUMNS = 3 };

typedef struct {
    int metrics[MAX_METRICS], count;
} Compared;

static void put_header(Cell *cells, const Compared *compared) {
    cells[0].text = "Data";
    cells[1].text = "Row";
    cells[2].text = "Our run";
    for (int i = 0; i < compared->count; i++) {
        Cell *pair = cells + TEXT_COLUMNS + 2 * i;
        pair[0].text = metrics[compared->metrics[i]].heading;
        pair[1].text = "published";
    }
}

static void put_row(Cell *cells, Pool *pool, const Compared *compared, const TableRow *row) {
    cells[0].text = proper_name(row->dataset);
    cells[1].text = row_title(row);
    cells[2].text = pool_text(pool, "%s epochs%s", row_option(row, "epochs"),
                              row->asked->data.subset ? ", a subset" : "");
    for (int i = 0; i < compared->count; i++) {
        int m = compared->metrics[i];
        Cell *pair = cells + TEXT_COLUMNS + 2 * i;
        pair[0].text = statistic_text(pool, m, row->all[m]);
        pair[1] = (Cell){metric_format(pool, m, row->published[m]), CELL_QUOTED};
    }
}

Status section_add_published(Document *document, const Table *table) {
    Compared compared = {0};
    for (int m = 0; m < metric_count; m++) {
        if (table_has_published(table, m))
            compared.metrics[compared.count++] = m;
    }
    Sheet *sheet =
        sheet_create(document->pool, table->row_count, TEXT_COLUMNS + 2 * compared.count);
    if (!sheet)
        return STATUS_FAILED;
    sheet->text_columns = TEXT_COLUMNS;
    put_header(sheet->header, &compared);
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (!isnan(row->published[METRIC_CLEAN]))
            put_row(sheet_add_line(sheet, NULL), document->pool, &compared, row);
    }
    if (sheet->line_count > 0)
        document_add(
            document,
            (DocumentBlock){BLOCK_SHEET,
                            "Ours over all seeds, beside the published figures. Those come from "
                            "another program and another protocol, so they are only a guide.",
                            .sheet = sheet});
    return document->pool->status;
}

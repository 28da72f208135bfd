// Ours beside published figures. Their protocols differ from ours, so no difference is given.
#include "bench/report/published.h"
#include "bench/report/captions.h"
#include "bench/report/sections/sections.h"

enum { TEXT_COLUMNS = 3 };

static void put_header(Cell *cells) {
    cells[0].text = "Data";
    cells[1].text = "Row";
    cells[2].text = "Our run";
    for (int m = 0; m < metric_count; m++) {
        Cell *pair = cells + TEXT_COLUMNS + 2 * m;
        pair[0].text = metrics[m].heading;
        pair[1].text = "published";
    }
}

static void put_row(Cell *cells, Pool *pool, const Table *table, const TableRow *row) {
    cells[0].text = proper_name(row->dataset);
    cells[1].text = row_title(row);
    cells[2].text = pool_text(pool, "%s epochs%s", row_option(row, "epochs"),
                              row->asked->data.subset ? ", a subset" : "");
    for (int m = 0; m < metric_count; m++) {
        if (!table_has_published(table, m))
            continue;
        Cell *pair = cells + TEXT_COLUMNS + 2 * m;
        pair[0].text = isnan(row->all[m].mean) ? "·" : statistic_text(pool, m, row->all[m]);
        pair[1] = (Cell){metric_format(pool, m, row->published[m]), CELL_QUOTED};
    }
}

Status section_add_published(Document *document, const Table *table) {
    Sheet *sheet = sheet_create(document->pool, table->row_count, TEXT_COLUMNS + 2 * metric_count);
    if (!sheet)
        return STATUS_FAILED;
    sheet->text_columns = TEXT_COLUMNS;
    put_header(sheet->header);
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (!isnan(row->published[METRIC_CLEAN]))
            put_row(sheet_add_line(sheet, NULL), document->pool, table, row);
    }
    document_add_sheet(document,
                       "Ours over all seeds, beside the published figures. Those come from "
                       "another program and another protocol, so they are only a guide.",
                       sheet);
    return document->pool->status;
}

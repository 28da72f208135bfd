// Ours beside published figures. Their protocols differ from ours, so no difference is given.
#include "bench/report/captions.h"
#include "bench/report/paper.h"
#include "bench/report/sections/sections.h"

static void add_row(Sheet *sheet, const Table *table, const TableRow *row) {
    Pool *pool = sheet->pool;
    sheet_add_line(sheet);
    sheet_put(sheet, "Data", proper_name(row->dataset));
    sheet_put(sheet, "Row", row_title(row));
    sheet_put(sheet, "Our run",
              pool_text(pool, "%s epochs%s", row_option(row, "epochs"),
                        row->asked->data.subset ? ", a subset" : ""));
    for (int m = 0; m < metric_count; m++) {
        if (!table_has_published(table, m))
            continue;
        sheet_put(sheet, metrics[m].heading,
                  isnan(row->all[m].mean) ? "·" : statistic_text(pool, m, row->all[m]));
        sheet_put_quoted(sheet, "published", metric_format(pool, m, row->published[m]));
    }
}

void section_add_published(Document *document, const Table *table) {
    Sheet sheet = {document->pool, .text_columns = 3};
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (!isnan(row->published[METRIC_CLEAN]))
            add_row(&sheet, table, row);
    }
    document_add_sheet(document,
                       "This table sets our means over all seeds beside published figures. Those "
                       "come from another program and another protocol, so they are only a guide.",
                       &sheet);
}

#include "bench/report/formats/document.h"

Sheet *sheet_create(Pool *pool, int capacity, int columns) {
    Sheet *sheet = pool_array(pool, 1, sizeof *sheet);
    SheetLine *lines = pool_array(pool, capacity, sizeof *lines);
    Cell *cells = pool_array(pool, (size_t)(capacity + 1) * columns, sizeof *cells);
    if (!sheet || !lines || !cells)
        return NULL;
    for (int i = 0; i < (capacity + 1) * columns; i++)
        cells[i].text = "";
    for (int i = 0; i < capacity; i++)
        lines[i].cells = cells + (i + 1) * columns;
    *sheet = (Sheet){cells, lines, .columns = columns, .text_columns = 1};
    return sheet;
}

Sheet *sheet_with_header(Pool *pool, int capacity, const char *const *header, int columns) {
    Sheet *sheet = sheet_create(pool, capacity, columns);
    for (int c = 0; sheet && c < columns; c++)
        sheet->header[c].text = header[c];
    return sheet;
}

Cell *sheet_add_line(Sheet *sheet, const char *heading) {
    sheet->lines[sheet->line_count].heading = heading;
    return sheet->lines[sheet->line_count++].cells;
}

static void drop_empty_columns(Sheet *sheet) {
    int kept = 0, text_columns = 0;
    for (int c = 0; c < sheet->columns; c++) {
        bool used = false;
        for (int i = 0; i < sheet->line_count; i++) {
            used = used || *sheet->lines[i].cells[c].text;
            sheet->lines[i].cells[kept] = sheet->lines[i].cells[c];
        }
        sheet->header[kept] = sheet->header[c];
        kept += used;
        text_columns += used && c < sheet->text_columns;
    }
    sheet->columns = kept;
    sheet->text_columns = text_columns;
}

static void add_block(Document *document, DocumentBlock block) {
    DocumentBlock *added = pool_array(document->pool, 1, sizeof *added);
    if (!added)
        return;
    *added = block;
    *(document->last ? &document->last->next : &document->first) = added;
    document->last = added;
}

void document_add(Document *document, BlockKind kind, const char *text) {
    if (*text || kind == BLOCK_HEADING)
        add_block(document, (DocumentBlock){kind, .text = text});
}

void document_add_figure(Document *document, const char *caption, const char *path) {
    add_block(document, (DocumentBlock){BLOCK_FIGURE, caption, .path = path});
}

void document_add_sheet(Document *document, const char *caption, Sheet *sheet) {
    if (!sheet || sheet->line_count == 0)
        return;
    drop_empty_columns(sheet);
    add_block(document, (DocumentBlock){BLOCK_SHEET, caption, .sheet = sheet});
}

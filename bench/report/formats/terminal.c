// A document as aligned text.
#include "bench/report/formats/document.h"

enum { LINE_WIDTH = 100 };

static void put_cells(FILE *stream, const Sheet *sheet, const Cell *cells, const int *widths) {
    int blanks = 0; // owed, and paid only before more text
    for (int c = 0; c < sheet->columns; c++) {
        int spare = widths[c] - text_width(cells[c].text);
        bool left = c < sheet->text_columns;
        blanks += 2 + (left ? 0 : spare);
        if (*cells[c].text) {
            fprintf(stream, "%*s", blanks, "");
            text_put_plain(stream, cells[c].text);
            blanks = 0;
        }
        blanks += left ? spare : 0;
    }
    fputc('\n', stream);
}

void text_write_sheet(FILE *stream, const Sheet *sheet) {
    int widths[SHEET_MAX_COLUMNS] = {0};
    for (int c = 0; c < sheet->columns; c++) {
        widths[c] = text_width(sheet->header[c].text);
        for (int i = 0; i < sheet->line_count; i++) {
            int width = text_width(sheet->lines[i].cells[c].text);
            widths[c] = width > widths[c] ? width : widths[c];
        }
    }
    for (int i = 0; i < sheet->line_count; i++) {
        if (sheet->lines[i].heading) {
            fputc('\n', stream);
            text_put_wrapped(stream, sheet->lines[i].heading, 0, LINE_WIDTH);
        }
        if (sheet->lines[i].heading || i == 0)
            put_cells(stream, sheet, sheet->header, widths);
        put_cells(stream, sheet, sheet->lines[i].cells, widths);
    }
}

void text_write_section(FILE *stream, const DocumentBlock *block) {
    fputs("== ", stream);
    text_put_wrapped(stream, block->text, 0, LINE_WIDTH);
    for (block = block->next; block && block->kind != BLOCK_HEADING; block = block->next) {
        if (block->kind == BLOCK_NOTICE || block->kind == BLOCK_SHEET)
            text_put_wrapped(stream, block->text, 0, LINE_WIDTH);
        if (block->kind == BLOCK_SHEET) {
            text_write_sheet(stream, block->sheet);
            fputc('\n', stream);
        }
    }
}

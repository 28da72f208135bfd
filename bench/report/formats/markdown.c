#include "bench/report/formats/document.h"

#include <ctype.h>
#include <string.h>

static void put_text(FILE *stream, const char *text) {
    // At the start of a line these would open a list or a rule.
    const char *marker = text + strspn(text, "0123456789");
    bool opens_block = *marker && strchr(marker == text ? "+-=" : ".)", *marker) &&
                       !isdigit((unsigned char)marker[1]);
    for (const char *c = text; *c;) {
        if (strchr("\\`*_[]<>|#&~$", *c) || (opens_block && c == marker))
            fputc('\\', stream);
        c = utf8_put_visible(stream, c);
    }
}

static void put_between(FILE *stream, const char *before, const char *text, const char *after) {
    fputs(before, stream);
    put_text(stream, text);
    fputs(after, stream);
}

static void put_cells(FILE *stream, const Cell *cells, int columns) {
    for (int c = 0; c < columns; c++) {
        bool bold = cells[c].style == CELL_BEST && *cells[c].text;
        put_between(stream, bold ? "| **" : "| ", cells[c].text, bold ? "** " : " ");
    }
    fputs("|\n", stream);
}

// Markdown has no cell that spans columns, so each group is a table.
static void put_sheet(FILE *stream, const Sheet *sheet) {
    for (int i = 0; i < sheet->line_count; i++) {
        const char *heading = sheet->lines[i].heading;
        if (heading)
            put_between(stream, "\n**", heading, "**\n");
        if (heading || i == 0) {
            fputc('\n', stream);
            put_cells(stream, sheet->header, sheet->columns);
            for (int c = 0; c < sheet->columns; c++)
                fputs(c < sheet->text_columns ? "| --- " : "| ---: ", stream);
            fputs("|\n", stream);
        }
        put_cells(stream, sheet->lines[i].cells, sheet->columns);
    }
}

static void put_image(FILE *stream, const char *path) {
    fputs("\n![](", stream);
    for (const unsigned char *c = (const unsigned char *)path; *c; c++)
        fprintf(stream, isalnum(*c) || strchr("/.-_", *c) ? "%c" : "%%%02X", *c);
    fputs(")\n", stream);
}

void markdown_write(FILE *stream, const Document *document) {
    put_between(stream, "# ", document->title, "\n");
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        if (block->kind == BLOCK_FIGURE)
            put_image(stream, block->path);
        const char *opening = block->kind == BLOCK_HEADING  ? "\n## "
                              : block->kind == BLOCK_NOTICE ? "\n> "
                                                            : "\n";
        if (*block->text)
            put_between(stream, opening, block->text, "\n");
        if (block->kind == BLOCK_SHEET)
            put_sheet(stream, block->sheet);
    }
}

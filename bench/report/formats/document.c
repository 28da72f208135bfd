#include "bench/report/formats/document.h"

#include "base/file.h"

#include <ctype.h>
#include <string.h>

void sheet_add_line(Sheet *sheet) {
    Cell *cells = pool_array(sheet->pool, SHEET_MAX_COLUMNS, sizeof *cells);
    if (cells && POOL_MAKE_ROOM(sheet->pool, sheet->lines, sheet->line_count, sheet->capacity))
        sheet->lines[sheet->line_count++] = (SheetLine){sheet->next_heading, cells, NULL};
    sheet->next_heading = NULL;
    sheet->columns = 0;
}

void sheet_put_cell(Sheet *sheet, const char *title, Cell cell) {
    if (sheet->pool->status != STATUS_OK || sheet->columns == SHEET_MAX_COLUMNS)
        return;
    sheet->header[sheet->columns].text = title;
    sheet->lines[sheet->line_count - 1].cells[sheet->columns++] = cell;
}

void sheet_put(Sheet *sheet, const char *title, const char *text) {
    sheet_put_cell(sheet, title, (Cell){text, CELL_PLAIN});
}

void sheet_put_quoted(Sheet *sheet, const char *title, const char *text) {
    if (sheet->columns < SHEET_MAX_COLUMNS)
        sheet->header[sheet->columns].style = CELL_QUOTED;
    sheet_put_cell(sheet, title, (Cell){text, CELL_QUOTED});
}

void sheet_link_line(Sheet *sheet, const char *heading) {
    if (sheet->pool->status == STATUS_OK)
        sheet->lines[sheet->line_count - 1].leads_to = heading;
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
    added->next = NULL;
    *(document->last ? &document->last->next : &document->first) = added;
    document->last = added;
}

void document_add(Document *document, BlockKind kind, const char *text) {
    if (*text || kind == BLOCK_HEADING)
        add_block(document, (DocumentBlock){kind, .text = text});
}

void document_add_linked(Document *document, BlockKind kind, const char *text, Link link) {
    add_block(document, (DocumentBlock){kind, text, .link = link});
}

void document_append(Document *document, const DocumentBlock *block, const char *prefix) {
    for (; block; block = block->next) {
        DocumentBlock copy = *block;
        if (copy.path)
            copy.path = pool_text(document->pool, "%s%s", prefix, copy.path);
        if (copy.link.path)
            copy.link.path = pool_text(document->pool, "%s%s", prefix, copy.link.path);
        add_block(document, copy);
    }
}

void document_add_figure(Document *document, const char *caption, const char *path) {
    if (is_file(pool_text(document->pool, "%s/%s", document->folder, path)))
        add_block(document, (DocumentBlock){BLOCK_FIGURE, caption, .path = path});
}

void document_add_sheet(Document *document, const char *caption, const Sheet *sheet) {
    Sheet *kept = pool_array(document->pool, 1, sizeof *kept);
    if (document->pool->status != STATUS_OK || sheet->line_count == 0)
        return;
    *kept = *sheet;
    drop_empty_columns(kept);
    add_block(document, (DocumentBlock){BLOCK_SHEET, caption, .sheet = kept});
}

bool block_is_heading(const DocumentBlock *block) {
    return block->kind == BLOCK_PART || block->kind == BLOCK_HEADING;
}

void anchor_write(FILE *stream, const char *heading) {
    for (const unsigned char *c = (const unsigned char *)heading; *c; c++) {
        if (*c >= 0x80)
            fprintf(stream, "%%%02X", *c);
        else if (isalnum(*c) || strchr("-_ ", *c))
            fputc(*c == ' ' ? '-' : tolower(*c), stream);
    }
}

void link_write_address(FILE *stream, const Document *document, Link link,
                        const char *page_ending) {
    if (!link.path) {
        fputc('#', stream);
        anchor_write(stream, link.heading);
        return;
    }
    const char *ending = strrchr(link.path, '.');
    bool is_page = ending && strcmp(ending, ".md") == 0;
    fputs(document->to_folder ? document->to_folder : "", stream);
    for (const char *c = link.path; *c && !(is_page && c == ending); c++) {
        unsigned char byte = (unsigned char)*c;
        fprintf(stream, isalnum(byte) || strchr("/.-_", byte) ? "%c" : "%%%02X", byte);
    }
    fputs(is_page ? page_ending : "", stream);
}

// A document as one HTML file that needs no other.
#include "base/file.h"
#include "bench/plotting/embedded.h"
#include "bench/report/formats/document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { SVG_LIMIT = 1 << 26 };

static void put_text(FILE *stream, const char *text) {
    while (*text) {
        if (strchr("&<>\"'", *text))
            fprintf(stream, "&#%d;", *text++);
        else
            text = utf8_put_visible(stream, text);
    }
}

static void put_element(FILE *stream, const char *tag, const char *attributes, const char *text) {
    fprintf(stream, "<%s%s>", tag, attributes);
    put_text(stream, text);
    fprintf(stream, "</%s>\n", tag);
}

static void put_cells(FILE *stream, const Sheet *sheet, const Cell *cells, const char *tag) {
    static const char *const styles[] = {"", " best", " quoted", " good", " bad"};
    fputs("<tr>", stream);
    for (int c = 0; c < sheet->columns; c++) {
        char attributes[32];
        snprintf(attributes, sizeof attributes, " class=\"%s%s\"",
                 c < sheet->text_columns ? "text" : "number", styles[cells[c].style]);
        put_element(stream, tag, attributes, cells[c].text);
    }
    fputs("</tr>\n", stream);
}

static void put_sheet(FILE *stream, const DocumentBlock *block) {
    const Sheet *sheet = block->sheet;
    char span[48];
    snprintf(span, sizeof span, " class=\"group\" colspan=\"%d\"", sheet->columns);
    if (*block->text)
        put_element(stream, "p", " class=\"caption\"", block->text);
    fputs("<div class=\"scroll\"><table>\n<thead>", stream);
    put_cells(stream, sheet, sheet->header, "th");
    fputs("</thead>\n<tbody>\n", stream);
    for (int i = 0; i < sheet->line_count; i++) {
        if (sheet->lines[i].heading) {
            fputs("<tr>", stream);
            put_element(stream, "th", span, sheet->lines[i].heading);
            fputs("</tr>\n", stream);
        }
        put_cells(stream, sheet, sheet->lines[i].cells, "td");
    }
    fputs("</tbody></table></div>\n", stream);
}

// As an image and not inline: an image runs no script, and its ids clash with no other's.
static Status put_figure(FILE *stream, const DocumentBlock *block, const Document *document) {
    Bytes svg;
    TRY(file_read(&svg, pool_text(document->pool, "%s/%s", document->folder, block->path),
                  SVG_LIMIT));
    fputs("<figure><img alt=\"", stream);
    put_text(stream, block->text);
    fputs("\" src=\"data:image/svg+xml,", stream);
    for (const unsigned char *c = svg.data; c < svg.data + svg.size; c++) {
        if (isalnum(*c) || (*c && strchr(" .,-='/():;", *c)))
            fputc(*c, stream);
        else
            fprintf(stream, "%%%02X", *c);
    }
    free(svg.data);
    fputs("\">\n", stream);
    put_element(stream, "figcaption", "", block->text);
    fputs("</figure>\n", stream);
    return STATUS_OK;
}

// The headings, as links or as themselves.
static void put_heading(FILE *stream, const DocumentBlock *block, int number, bool as_link) {
    char attributes[32];
    snprintf(attributes, sizeof attributes, as_link ? " href=\"#s%d\"" : " id=\"s%d\"", number);
    put_element(stream, as_link ? "a" : "h2", attributes, block->text);
}

Status html_write(FILE *stream, const Document *document) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          stream);
    put_element(stream, "title", "", document->title);
    fprintf(stream, "<style>\n%s</style>\n</head>\n<body>\n",
            embedded_text("bench/report/formats", "report", "css"));
    put_element(stream, "h1", "", document->title);
    int headings = 0;
    fputs("<nav>\n", stream);
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        if (block->kind == BLOCK_HEADING)
            put_heading(stream, block, ++headings, true);
    }
    fputs("</nav>\n<section class=\"opening\">\n", stream);
    headings = 0;
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        if (block->kind == BLOCK_HEADING && headings == 0)
            fputs("</section>\n", stream);
        if (block->kind == BLOCK_HEADING)
            put_heading(stream, block, ++headings, false);
        else if (block->kind == BLOCK_SHEET)
            put_sheet(stream, block);
        else if (block->kind == BLOCK_FIGURE)
            TRY(put_figure(stream, block, document));
        else
            put_element(stream, "p",
                        block->kind == BLOCK_NOTICE ? " class=\"notice\""
                        : block->kind == BLOCK_NOTE ? " class=\"note\""
                                                    : "",
                        block->text);
    }
    fputs("</body>\n</html>\n", stream);
    return STATUS_OK;
}

// A document as one HTML file, with its figures and its style inside.
#include "base/file.h"
#include "bench/plotting/embedded.h"
#include "bench/report/formats/document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { SVG_LIMIT = 1 << 26 };

// Returns the rest of the text.
static const char *put_character(FILE *stream, const char *text) {
    if (!strchr("&<>\"'", *text))
        return utf8_put_visible(stream, text);
    fprintf(stream, "&#%d;", *text);
    return text + 1;
}

static void put_text(FILE *stream, const char *text) {
    while (*text)
        text = put_character(stream, text);
}

static void put_element(FILE *stream, const char *tag, const char *attributes, const char *text) {
    fprintf(stream, "<%s%s>", tag, attributes);
    put_text(stream, text);
    fprintf(stream, "</%s>\n", tag);
}

static void put_lines(FILE *stream, const char *text) {
    fputs("<pre>", stream);
    while (*text) {
        if (*text == '\n')
            fputc(*text++, stream);
        else
            text = put_character(stream, text);
    }
    fputs("</pre>\n", stream);
}

static void put_link(FILE *stream, const Document *document, Link link) {
    fputs("<a href=\"", stream);
    link_write_address(stream, document, link, ".html");
    fputs("\">", stream);
    put_text(stream, link.label);
    fputs("</a>", stream);
}

static void put_cells(FILE *stream, const Document *document, const Sheet *sheet, const Cell *cells,
                      const char *leads_to) {
    static const char *const styles[] = {"", " best", " quoted", " good", " bad"};
    const char *tag = cells == sheet->header ? "th" : "td";
    fputs("<tr>", stream);
    for (int c = 0; c < sheet->columns; c++) {
        fprintf(stream, "<%s class=\"%s%s\">", tag, c < sheet->text_columns ? "text" : "number",
                styles[cells[c].style]);
        if (c == 0 && leads_to)
            put_link(stream, document, (Link){cells[c].text, .heading = leads_to});
        else
            put_text(stream, cells[c].text);
        fprintf(stream, "</%s>\n", tag);
    }
    fputs("</tr>\n", stream);
}

static void put_sheet(FILE *stream, const Document *document, const DocumentBlock *block) {
    const Sheet *sheet = block->sheet;
    if (*block->text)
        put_element(stream, "p", " class=\"caption\"", block->text);
    fputs("<div class=\"scroll\"><table>\n<thead>", stream);
    put_cells(stream, document, sheet, sheet->header, NULL);
    fputs("</thead>\n<tbody>\n", stream);
    for (const SheetLine *line = sheet->lines; line < sheet->lines + sheet->line_count; line++) {
        if (line->heading) {
            fprintf(stream, "<tr><th class=\"group\" colspan=\"%d\">", sheet->columns);
            put_element(stream, "span", "", line->heading);
            fputs("</th></tr>\n", stream);
        }
        put_cells(stream, document, sheet, line->cells, line->leads_to);
    }
    fputs("</tbody></table></div>\n", stream);
}

static void put_pdf_link(FILE *stream, const Document *document, const char *svg) {
    const char *pdf = pool_text(document->pool, "%.*spdf", (int)(strlen(svg) - strlen("svg")), svg);
    if (!is_file(pool_text(document->pool, "%s/%s", document->folder, pdf)))
        return;
    fputc(' ', stream);
    put_link(stream, document, (Link){"PDF", .path = pdf});
}

// As an image and not inline: an image runs no script, and its ids clash with no other's.
static Status put_figure(FILE *stream, const Document *document, const DocumentBlock *block) {
    Bytes svg;
    TRY(file_read(&svg, pool_text(document->pool, "%s/%s", document->folder, block->path),
                  SVG_LIMIT));
    fputs("<figure><div class=\"scroll\"><img alt=\"", stream);
    put_text(stream, block->text);
    fputs("\" src=\"data:image/svg+xml,", stream);
    for (const unsigned char *c = svg.data; c < svg.data + svg.size; c++) {
        if (isalnum(*c) || (*c && strchr(" .,-='/():;", *c)))
            fputc(*c, stream);
        else
            fprintf(stream, "%%%02X", *c);
    }
    free(svg.data);
    fputs("\"></div>\n", stream);
    fputs("<figcaption>", stream);
    put_text(stream, block->text);
    put_pdf_link(stream, document, block->path);
    fputs("</figcaption></figure>\n", stream);
    return STATUS_OK;
}

static void put_heading(FILE *stream, const char *tag, const char *text) {
    fprintf(stream, "<%s id=\"", tag);
    anchor_write(stream, text);
    fputs("\">", stream);
    put_text(stream, text);
    fprintf(stream, "</%s>\n", tag);
}

static void put_paragraph(FILE *stream, const Document *document, const DocumentBlock *block,
                          const char *start_tag) {
    fputs(start_tag, stream);
    put_text(stream, block->text);
    if (block->link.label) {
        fputc(' ', stream);
        put_link(stream, document, block->link);
        fputc('.', stream);
    }
    fputs("</p>\n", stream);
}

static void put_item(FILE *stream, const Document *document, const DocumentBlock *block) {
    fputs("<li>", stream);
    if (block->link.heading)
        put_link(stream, document, block->link);
    else if (block->link.label)
        put_element(stream, "strong", "", block->link.label);
    put_text(stream, block->text);
    fputs("</li>\n", stream);
}

static Status put_block(FILE *stream, const Document *document, const DocumentBlock *block) {
    switch (block->kind) {
    case BLOCK_PART:
    case BLOCK_HEADING:
        put_heading(stream, block->kind == BLOCK_PART ? "h2" : "h3", block->text);
        break;
    case BLOCK_FOLD:
        fputs("<details>", stream);
        put_element(stream, "summary", "", block->text);
        break;
    case BLOCK_ITEM:
        put_item(stream, document, block);
        break;
    case BLOCK_COMMANDS:
        put_lines(stream, block->text);
        break;
    case BLOCK_PARAGRAPH:
        put_paragraph(stream, document, block, "<p>");
        break;
    case BLOCK_NOTICE:
        put_paragraph(stream, document, block, "<p class=\"notice\">");
        break;
    case BLOCK_NOTE:
        put_paragraph(stream, document, block, "<p class=\"note\">");
        break;
    case BLOCK_SHEET:
        put_sheet(stream, document, block);
        break;
    case BLOCK_FIGURE:
        return put_figure(stream, document, block);
    }
    return STATUS_OK;
}

static Status put_blocks(FILE *stream, const Document *document) {
    bool in_fold = false, in_list = false;
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        const DocumentBlock *next = block->next;
        if (block->kind == BLOCK_ITEM && !in_list)
            fputs("<ul>\n", stream);
        TRY(put_block(stream, document, block));
        in_list = block->kind == BLOCK_ITEM;
        if (in_list && (!next || next->kind != BLOCK_ITEM))
            fputs("</ul>\n", stream);
        in_fold = in_fold || block->kind == BLOCK_FOLD;
        if (in_fold && (!next || block_is_heading(next))) {
            fputs("</details>\n", stream);
            in_fold = false;
        }
    }
    return STATUS_OK;
}

Status html_write(FILE *stream, const Document *document) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          stream);
    put_element(stream, "title", "", document->title);
    fprintf(stream, "<style>\n%s</style>\n</head>\n<body>\n",
            embedded_text("bench/report/formats", "report", "css"));
    put_element(stream, "h1", "", document->title);
    fputs("<nav>", stream);
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        if (block->kind == BLOCK_PART)
            put_link(stream, document, (Link){block->text, .heading = block->text});
    }
    fputs("</nav>\n", stream);
    TRY(put_blocks(stream, document));
    fputs("</body>\n</html>\n", stream);
    return STATUS_OK;
}

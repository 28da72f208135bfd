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

static void put_link(FILE *stream, const Document *document, Link link) {
    put_between(stream, "[", link.label, "](");
    link_write_address(stream, document, link, ".md");
    fputc(')', stream);
}

static void put_line(FILE *stream, const Document *document, SheetLine line, int columns) {
    for (int c = 0; c < columns; c++) {
        Cell cell = line.cells[c];
        const char *emphasis = cell.style == CELL_BEST && *cell.text ? "**" : "";
        fputs("| ", stream);
        if (c == 0 && line.leads_to)
            put_link(stream, document, (Link){cell.text, .heading = line.leads_to});
        else
            put_between(stream, emphasis, cell.text, emphasis);
        fputc(' ', stream);
    }
    fputs("|\n", stream);
}

static void put_header(FILE *stream, const Sheet *sheet) {
    fputc('\n', stream);
    for (int c = 0; c < sheet->columns; c++)
        put_between(stream, "| ", sheet->header[c].text, " ");
    fputs("|\n", stream);
    for (int c = 0; c < sheet->columns; c++)
        fputs(c < sheet->text_columns ? "| --- " : "| ---: ", stream);
    fputs("|\n", stream);
}

// Markdown has no cell that spans columns, so each group is a table.
static void put_sheet(FILE *stream, const Document *document, const Sheet *sheet) {
    for (int i = 0; i < sheet->line_count; i++) {
        const char *heading = sheet->lines[i].heading;
        if (heading)
            put_between(stream, "\n**", heading, "**\n");
        if (heading || i == 0)
            put_header(stream, sheet);
        put_line(stream, document, sheet->lines[i], sheet->columns);
    }
}

static void put_paragraph(FILE *stream, const Document *document, const DocumentBlock *block,
                          const char *opening) {
    if (!*block->text)
        return;
    put_between(stream, opening, block->text, block->link.label ? " " : "\n");
    if (block->link.label) {
        put_link(stream, document, block->link);
        fputs(".\n", stream);
    }
}

static void put_item(FILE *stream, const Document *document, const DocumentBlock *block) {
    fputs("- ", stream);
    if (block->link.heading)
        put_link(stream, document, block->link);
    else if (block->link.label)
        put_between(stream, "**", block->link.label, "** ");
    put_between(stream, "", block->text, "\n");
}

static void put_block(FILE *stream, const Document *document, const DocumentBlock *block) {
    switch (block->kind) {
    case BLOCK_PART:
    case BLOCK_HEADING:
        put_between(stream, block->kind == BLOCK_PART ? "\n## " : "\n### ", block->text, "\n");
        break;
    case BLOCK_FOLD: // its text is ours, and needs no escape
        fprintf(stream, "\n<details><summary>%s</summary>\n", block->text);
        break;
    case BLOCK_ITEM:
        put_item(stream, document, block);
        break;
    case BLOCK_COMMANDS:
        fprintf(stream, "\n```sh\n%s\n```\n", block->text);
        break;
    case BLOCK_PARAGRAPH:
    case BLOCK_NOTE:
    case BLOCK_NOTICE:
        put_paragraph(stream, document, block, block->kind == BLOCK_NOTICE ? "\n> " : "\n");
        break;
    case BLOCK_SHEET:
        put_paragraph(stream, document, block, "\n");
        put_sheet(stream, document, block->sheet);
        break;
    case BLOCK_FIGURE:
        fputs("\n![](", stream);
        link_write_address(stream, document, (Link){.path = block->path}, ".md");
        fputs(")\n", stream);
        put_paragraph(stream, document, block, "\n");
        break;
    }
}

static void put_contents(FILE *stream, const Document *document) {
    const char *separator = "\n";
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        if (block->kind != BLOCK_PART)
            continue;
        fputs(separator, stream);
        put_link(stream, document, (Link){block->text, .heading = block->text});
        separator = " · ";
    }
    fputc('\n', stream);
}

// The figures in a fold are left out, so that a repository need not hold them.
void markdown_write(FILE *stream, const Document *document) {
    put_between(stream, "# ", document->title, "\n");
    put_contents(stream, document);
    bool in_fold = false;
    for (const DocumentBlock *block = document->first; block; block = block->next) {
        const DocumentBlock *next = block->next;
        in_fold = in_fold || block->kind == BLOCK_FOLD;
        if (!in_fold || block->kind != BLOCK_FIGURE)
            put_block(stream, document, block);
        if (next && next->kind == BLOCK_ITEM && block->kind != BLOCK_ITEM)
            fputc('\n', stream);
        if (in_fold && (!next || block_is_heading(next))) {
            fputs("\n</details>\n", stream);
            in_fold = false;
        }
    }
}

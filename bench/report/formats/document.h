// A report before it has a format. All of its text is plain: each writer escapes it.
#pragma once

#include "base/pool.h"
#include "base/utf8.h"

typedef enum { CELL_PLAIN, CELL_BEST, CELL_QUOTED, CELL_GOOD, CELL_BAD } CellStyle;

typedef struct {
    const char *text;
    CellStyle style;
} Cell;

typedef struct {
    const char *heading; // stands above this line and opens a group; or NULL
    Cell *cells;
} SheetLine;

typedef struct {
    Cell *header;
    SheetLine *lines;
    int line_count, columns;
    int text_columns; // the first ones; the others hold numbers, and align right
} Sheet;

Sheet *sheet_create(Pool *pool, int capacity, int columns); // of empty cells; or NULL
Sheet *sheet_with_header(Pool *pool, int capacity, const char *const *header, int columns);
Cell *sheet_add_line(Sheet *sheet, const char *heading);

typedef enum {
    BLOCK_HEADING,
    BLOCK_PARAGRAPH,
    BLOCK_NOTICE, // must not be overlooked
    BLOCK_NOTE,   // small print
    BLOCK_SHEET,  // `text` is the caption
    BLOCK_FIGURE  // likewise
} BlockKind;

typedef struct DocumentBlock {
    BlockKind kind;
    const char *text;
    const Sheet *sheet;
    const char *path; // of a figure: its SVG, within the report's folder
    struct DocumentBlock *next;
} DocumentBlock;

typedef struct {
    Pool *pool; // a failure to add a block shows in its status
    const char *title;
    DocumentBlock *first, *last;
} Document;

// Text that is "" adds nothing, except as a heading.
void document_add(Document *document, BlockKind kind, const char *text);
void document_add_figure(Document *document, const char *caption, const char *path);

// Without the columns that are empty, and not at all if it has no line.
void document_add_sheet(Document *document, const char *caption, Sheet *sheet);

// The first two write the blocks from `block` up to the next heading, without figures.
void text_write_section(FILE *stream, const DocumentBlock *block);
void latex_write_section(FILE *stream, const DocumentBlock *block);
void markdown_write(FILE *stream, const Document *document);
Status html_write(FILE *stream, const Document *document, const char *folder); // holds the figures

void text_write_sheet(FILE *stream, const Sheet *sheet);

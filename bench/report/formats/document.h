// A report before it has a format. All of its text is plain: each writer escapes it.
#pragma once

#include "base/pool.h"
#include "base/utf8.h"

typedef enum { CELL_PLAIN, CELL_BEST, CELL_QUOTED, CELL_GOOD, CELL_BAD } CellStyle;

typedef struct {
    const char *text;
    CellStyle style;
} Cell;

// To a file, or else to a heading of the same page.
typedef struct {
    const char *label;
    const char *path; // within the document's folder. One to NAME.md leads from HTML to NAME.html
    const char *heading;
} Link;

typedef struct {
    const char *heading; // stands above this line and opens a group; or NULL
    Cell *cells;
    const char *leads_to; // the heading that its first cell links to; or NULL
} SheetLine;

enum { SHEET_MAX_COLUMNS = 104 };

// Starts as (Sheet){pool, .text_columns = N}. A failure to add to it shows in the pool's status.
typedef struct {
    Pool *pool;
    int text_columns;         // the first ones; the others hold numbers, and align right
    const char *next_heading; // may be set: that of the next line
    Cell header[SHEET_MAX_COLUMNS];
    SheetLine *lines;
    int line_count, capacity, columns;
} Sheet;

// A line gets its cells from left to right, each with its column's title; all lines get the same.
void sheet_add_line(Sheet *sheet);
void sheet_put(Sheet *sheet, const char *title, const char *text);
void sheet_put_cell(Sheet *sheet, const char *title, Cell cell);
void sheet_put_quoted(Sheet *sheet, const char *title, const char *text); // others' figures
void sheet_link_line(Sheet *sheet, const char *heading);

typedef enum {
    BLOCK_PART,    // a heading that the list of contents has
    BLOCK_HEADING, // of a section within a part
    BLOCK_FOLD,    // hides what follows, up to the next heading, behind its text
    BLOCK_PARAGRAPH,
    BLOCK_ITEM,     // of a list: a link to a heading, or text after a bold label
    BLOCK_COMMANDS, // a line for each
    BLOCK_NOTICE,   // must not be overlooked
    BLOCK_NOTE,     // small print
    BLOCK_SHEET,    // `text` is the caption
    BLOCK_FIGURE    // likewise
} BlockKind;

typedef struct DocumentBlock {
    BlockKind kind;
    const char *text;
    const Sheet *sheet;
    const char *path; // of a figure: its SVG, within that of the document
    Link link;        // ends the last sentence, if it has a label
    struct DocumentBlock *next;
} DocumentBlock;

typedef struct {
    Pool *pool; // a failure to add a block shows in its status
    const char *title;
    const char *folder;    // that holds its figures and the files that it links to
    const char *to_folder; // the way there from the page, such as "../"; or NULL
    DocumentBlock *first, *last;
} Document;

// Text that is "" adds nothing, except as a heading.
void document_add(Document *document, BlockKind kind, const char *text);

void document_add_linked(Document *document, BlockKind kind, const char *text, Link link);

// Copies the blocks from `block` on. `prefix` leads from this document's folder to theirs.
void document_append(Document *document, const DocumentBlock *block, const char *prefix);

// Not if its file is missing, as it is without gnuplot.
void document_add_figure(Document *document, const char *caption, const char *path);

// Without the columns that are empty, and not at all if it has no line.
void document_add_sheet(Document *document, const char *caption, const Sheet *sheet);

// The first two write the blocks from `block` up to the next heading, without figures.
void text_write_section(FILE *stream, const DocumentBlock *block);
void latex_write_section(FILE *stream, const DocumentBlock *block);
void markdown_write(FILE *stream, const Document *document); // without the figures in a fold
Status html_write(FILE *stream, const Document *document);

void text_write_sheet(FILE *stream, const Sheet *sheet);

// For the two writers of pages. An anchor is the one that GitHub makes of the heading.
bool block_is_heading(const DocumentBlock *block);
void anchor_write(FILE *stream, const char *heading);
void link_write_address(FILE *stream, const Document *document, Link link, const char *page_ending);

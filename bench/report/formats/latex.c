// A section's sheets as LaTeX tables. They need the packages booktabs and graphicx.
#include "base/memory.h"
#include "bench/report/formats/document.h"

#include <string.h>

// Brackets and the star are braced because they mean something after \\.
static const struct {
    const char *text, *latex;
} escapes[] = {
    {"\\", "\\textbackslash{}"},
    {"{", "\\{"},
    {"}", "\\}"},
    {"$", "\\$"},
    {"&", "\\&"},
    {"#", "\\#"},
    {"%", "\\%"},
    {"_", "\\_"},
    {"^", "\\textasciicircum{}"},
    {"~", "\\textasciitilde{}"},
    {"<", "\\textless{}"},
    {">", "\\textgreater{}"},
    {"|", "\\textbar{}"},
    {"[", "{[}"},
    {"]", "{]}"},
    {"*", "{*}"},
    {"`", "\\textasciigrave{}"},
    {"±", "$\\pm$"},
    {"ε", "$\\epsilon$"},
    {"Δ", "$\\Delta$"},
    {"†", "$^\\dagger$"},
    {"‡", "$^\\ddagger$"},
    {"−", "$-$"},
    {"τ", "$\\tau$"},
    {"≤", "$\\le$"},
    {"≥", "$\\ge$"},
};

static void put_text(FILE *stream, const char *text) {
    while (*text) {
        int i = 0;
        while (i < COUNT_OF(escapes) &&
               strncmp(text, escapes[i].text, strlen(escapes[i].text)) != 0)
            i++;
        if (i < COUNT_OF(escapes)) {
            fputs(escapes[i].latex, stream);
            text += strlen(escapes[i].text);
        } else {
            text = utf8_put_visible(stream, text);
        }
    }
}

static void put_cells(FILE *stream, const Cell *cells, int columns) {
    for (int c = 0; c < columns; c++) {
        fputs(c ? " & " : "    ", stream);
        fputs(cells[c].style == CELL_BEST ? "\\textbf{" : "", stream);
        put_text(stream, cells[c].text);
        fputs(cells[c].style == CELL_BEST ? "}" : "", stream);
    }
    fputs(" \\\\\n", stream);
}

static void put_tabular(FILE *stream, const Sheet *sheet) {
    // Shrunk only if it is wider than the line.
    fputs("  \\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
          "  \\begin{tabular}{",
          stream);
    for (int c = 0; c < sheet->columns; c++)
        fputc(c < sheet->text_columns ? 'l' : 'r', stream);
    fputs("}\n    \\toprule\n", stream);
    put_cells(stream, sheet->header, sheet->columns);
    for (int i = 0; i < sheet->line_count; i++) {
        if (sheet->lines[i].heading || i == 0)
            fputs("    \\midrule\n", stream);
        if (sheet->lines[i].heading) {
            fprintf(stream, "    \\multicolumn{%d}{l}{\\footnotesize\\itshape ", sheet->columns);
            put_text(stream, sheet->lines[i].heading);
            fputs("} \\\\\n", stream);
        }
        put_cells(stream, sheet->lines[i].cells, sheet->columns);
    }
    fputs("    \\bottomrule\n  \\end{tabular}}\n", stream);
}

// The notices go into each caption, so that a table that is pasted alone still says what it is.
static void put_table(FILE *stream, const DocumentBlock *heading, const DocumentBlock *sheet) {
    fputs("\\begin{table}\n  \\centering\n  \\caption{", stream);
    put_text(stream, heading->text);
    fputc('.', stream);
    for (const DocumentBlock *b = heading->next; b && b->kind != BLOCK_HEADING; b = b->next) {
        if (b == sheet || b->kind == BLOCK_NOTICE) {
            fputc(' ', stream);
            put_text(stream, b->text);
        }
    }
    fputs("}\n", stream);
    put_tabular(stream, sheet->sheet);
    fputs("\\end{table}\n", stream);
}

void latex_write_section(FILE *stream, const DocumentBlock *block) {
    fputs("% Needs \\usepackage{booktabs,graphicx}\n", stream);
    for (const DocumentBlock *b = block->next; b && b->kind != BLOCK_HEADING; b = b->next) {
        if (b->kind == BLOCK_SHEET)
            put_table(stream, block, b);
        if (b->kind == BLOCK_NOTE) {
            fputs("% ", stream);
            text_put_plain(stream, b->text);
            fputc('\n', stream);
        }
    }
}

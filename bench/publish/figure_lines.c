#include "bench/publish/figure_lines.h"

#include "base/file.h"
#include "base/text.h"
#include "bench/report/captions.h"
#include "bench/report/pages.h"

#include <stdlib.h>
#include <string.h>

enum { PAGE_MAX_BYTES = 1 << 30 };

// Whole numbers are left out: they are counts, which the CSV files have too.
static const char *figures_in(Pool *pool, const char *text) {
    const char *figures = "";
    while ((text = strpbrk(text, "0123456789"))) {
        int length = (int)strspn(text, "0123456789.e+");
        while (!strchr("0123456789", text[length - 1]))
            length--;
        if (memchr(text, '.', length))
            figures = pool_text(pool, "%s%.*s ", figures, length, text);
        text += length;
    }
    return figures;
}

// NULL after the last line of a table. HTML has a line of text for each cell.
static const char *next_figures(Pool *pool, char **text) {
    const char *cells = "";
    for (const char *line = NULL; (line = text_next_line(text));) {
        if (*line == '|' || strstr(line, " & "))
            return figures_in(pool, line);
        if (strstr(line, "<td"))
            cells = pool_join(pool, cells, " ", line);
        if (*cells && strstr(line, "</tr>"))
            break;
    }
    return *cells ? figures_in(pool, cells) : NULL;
}

static void add_line(FigureLines *known, const char *figures) {
    if (POOL_MAKE_ROOM(known->pool, known->lines, known->count, known->capacity))
        known->lines[known->count++] = figures;
}

static Status add_page(FigureLines *known, const char *path) {
    char *text = NULL;
    if (!is_file(path))
        return STATUS_OK;
    TRY(text_read(&text, path, PAGE_MAX_BYTES));
    char *rest = text;
    for (const char *figures = NULL; (figures = next_figures(known->pool, &rest));)
        add_line(known, figures);
    free(text);
    return STATUS_OK;
}

static void add_best_seeds(FigureLines *known, const TableRow *row) {
    Pool *pool = known->pool;
    const char *line = row_title(row);
    for (int m = 0; m < metric_count; m++)
        line = pool_join(pool, line, " ", statistic_text(pool, m, row->value[m]));
    add_line(known, figures_in(pool, line));
}

Status figure_lines_gather(FigureLines *known, Pool *pool, const char *folder, const Table *tables,
                           int count) {
    *known = (FigureLines){.pool = pool};
    TRY(add_page(known, pool_text(pool, "%s/" PAGE_NAME ".md", folder)));
    TRY(add_page(known, pool_text(pool, "%s/" TUNING_FOLDER "/" PAGE_NAME ".md", folder)));
    for (const Table *table = tables; table < tables + count; table++) {
        for (int i = 0; i < table->row_count; i++)
            add_best_seeds(known, &table->rows[i]);
    }
    return pool->status;
}

// In both, a blank follows each figure.
static bool has_in_order(const char *line, const char *figures) {
    for (; *line && *figures; line = strchr(line, ' ') + 1) {
        size_t length = strcspn(figures, " ") + 1;
        if (strncmp(line, figures, length) == 0)
            figures += length;
    }
    return !*figures;
}

bool figure_lines_cover(const FigureLines *known, char *text) {
    for (const char *figures = NULL; (figures = next_figures(known->pool, &text));) {
        int line = 0;
        while (line < known->count && !has_in_order(known->lines[line], figures))
            line++;
        if (line == known->count)
            return false;
    }
    return true;
}

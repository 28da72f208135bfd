// What the complete verifier has found.
#include "bench/report/sections/sections.h"

#include "base/integers.h"
#include "bench/plotting/plot.h"
#include "bench/records/result_entries.h"
#include "bench/report/captions.h"

#include <stdlib.h>
#include <string.h>

enum { PICTURES_ACROSS = 6, MAX_PICTURES = 12, PICTURE_WIDTH = 150, PICTURE_HEIGHT = 170 };

static int compare_rows(const void *first, const void *second) {
    const TableRow *a = *(const TableRow *const *)first, *b = *(const TableRow *const *)second;
    double lead = a->all[metric_of_search()].mean - b->all[metric_of_search()].mean;
    return lead > 0 ? -1 : lead < 0 ? 1 : (int)(a - b);
}

static double single_pass_of_searched(const TableRow *row) {
    double sum = 0;
    for (int i = 0; i < row_done(row); i++)
        sum += row->ranked[i]->evaluations[PART_SEARCH]
                   ? seed_value(row->ranked[i], METRIC_VERIFIED, "")
                   : 0;
    return sum / row->searched;
}

static void add_row(Sheet *sheet, const TableRow *row) {
    Pool *pool = sheet->pool;
    sheet_add_line(sheet);
    sheet_put(sheet, "Row", row_title(row));
    sheet_put(sheet, "Seeds", pool_text(pool, "%d of %d", row->searched, row->seed_count));
    sheet_put(sheet, "Single pass",
              metric_format(pool, METRIC_VERIFIED, single_pass_of_searched(row)));
    sheet_put_quoted(sheet, "paper",
                     metric_format(pool, METRIC_VERIFIED, row->paper[METRIC_VERIFIED].mean));
    for (int m = 0; m < metric_count; m++) {
        if (metrics[m].kind == KIND_SEARCH)
            sheet_put(sheet, metrics[m].heading, statistic_text(pool, m, row->all[m]));
    }
}

// Returns whether a row has too few seeds for a spread.
static bool add_group(Sheet *sheet, Pool *pool, const Table *table, const Group *group) {
    const TableRow **ranked = pool_array(pool, group->count, sizeof(const TableRow *));
    int count = 0;
    bool alike = true, few_seeds = false;
    for (const TableRow *row = group->rows; ranked && row < group->rows + group->count; row++) {
        if (row->searched > 0)
            ranked[count++] = row;
        alike = alike && rows_evaluated_alike(row, group->rows);
        few_seeds = few_seeds || (row->searched > 0 && row->searched < SEEDS_FOR_SPREAD);
    }
    if (alike && count > 0)
        qsort(ranked, count, sizeof(const TableRow *), compare_rows);
    sheet->next_heading = group_heading(pool, table, group);
    for (int i = 0; i < count; i++)
        add_row(sheet, ranked[i]);
    return few_seeds && count > 1;
}

void section_add_search(Document *document, const Table *table) {
    if (!table_shows(table, metric_of_search()))
        return;
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = 1};
    bool few_seeds = false;
    for (int g = 0; g < table->group_count; g++)
        few_seeds |= add_group(&sheet, pool, table, &table->groups[g]);
    const char *caption =
        "This table ranks the rows by the complete verifier, which is slower than the single "
        "pass and proves more. It counts only the seeds on which that verifier has run. The truly "
        "robust share of the samples lies between the columns Complete and At most.";
    document_add_sheet(
        document, pool_join(pool, caption, " ", few_seeds ? SPREAD_UNKNOWN_TEXT "." : ""), &sheet);
}

typedef struct {
    Plot plot;
    int count, pixels;
} Gallery;

static int byte_at(const char *bytes, int index) {
    return (int)strtol((char[]){bytes[2 * index], bytes[2 * index + 1], 0}, NULL, 16);
}

// Colour if it has three channels, and else its first in grey.
static void add_picture(Gallery *gallery, const TableRow *row, const char *entry) {
    int sample = 0, label = 0, predicted = 0, length = 0;
    Shape shape = {0};
    if (gallery->count == MAX_PICTURES ||
        sscanf(entry, "%9d %9d %9d %4d %4d %4d %n", &sample, &label, &predicted, &shape.channels,
               &shape.height, &shape.width, &length) != 6 ||
        shape.channels < 1 || shape.height < 2 || shape.width < 2 ||
        (double)strlen(entry + length) != 2.0 * shape.channels * shape.height * shape.width)
        return;
    Plot *plot = &gallery->plot;
    int number = ++gallery->count, area = shape.height * shape.width;
    for (int p = 0; p < area; p++) {
        fprintf(plot->data.stream, "%d,%d,%d", number, p % shape.width,
                shape.height - 1 - p / shape.width);
        for (int c = 0; c < 3; c++)
            fprintf(plot->data.stream, ",%d",
                    byte_at(entry + length, (shape.channels == 3 ? c : 0) * area + p));
        fputc('\n', plot->data.stream);
    }
    plot_set_number(plot, pool_text(plot->pool, "first_%d", number), gallery->pixels);
    gallery->pixels += area;
    plot_set_number(plot, pool_text(plot->pool, "last_%d", number), gallery->pixels - 1);
    plot_set(plot, pool_text(plot->pool, "row_%d", number), row_title(row));
    plot_set(plot, pool_text(plot->pool, "caption_%d", number),
             pool_text(plot->pool, "no. %d: %d as %d", sample, label, predicted));
}

static void add_pictures(Gallery *gallery, const Table *table) {
    int rows = 0;
    for (int i = 0; i < table->row_count; i++)
        rows += table->rows[i].searched > 0;
    int each = most(1, MAX_PICTURES / most(1, rows));
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        const Record *record = NULL;
        for (int i = 0; i < row_done(row) && !record; i++)
            record = row->ranked[i]->evaluations[PART_SEARCH];
        for (int c = 1; c <= each; c++)
            add_picture(
                gallery, row,
                record_text(record, RECORD_SAMPLES, pool_text(gallery->plot.pool, PICTURE_KEY, c)));
    }
}

Status section_add_counterexamples(Document *document, const Table *table, const char *folder) {
    Pool *pool = document->pool;
    const char *name = pool_text(pool, "%s-search-counterexamples", table->about.name);
    Gallery gallery = {0};
    TRY(plot_start(&gallery.plot, pool, pool_text(pool, "%s/" PLOTS_FOLDER, folder), name));
    fputs("picture,x,y,red,green,blue\n", gallery.plot.data.stream);
    if (table_shows(table, metric_of_search()))
        add_pictures(&gallery, table);
    if (gallery.count == 0) {
        plot_discard(&gallery.plot);
        return STATUS_OK;
    }
    plot_set_number(&gallery.plot, "pictures", gallery.count);
    int lines = (gallery.count + PICTURES_ACROSS - 1) / PICTURES_ACROSS;
    TRY(plot_finish(&gallery.plot, "tables/counterexamples", PICTURES_ACROSS * PICTURE_WIDTH,
                    lines * PICTURE_HEIGHT));
    document_add_figure(
        document,
        "The complete verifier found these changed images, which fool the network and which the "
        "attack had missed. Under each stand the sample's number, its class, and the class that "
        "it is taken for.",
        pool_text(pool, PLOTS_FOLDER "/%s.svg", name));
    return STATUS_OK;
}

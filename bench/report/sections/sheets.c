// A table as sheets.
#include "bench/report/sections/sections.h"

#include "base/integers.h"
#include "bench/report/captions.h"

#include <limits.h>
#include <string.h>

typedef struct {
    Pool *pool;
    const Table *table;
    bool all_seeds;  // else summed up as the paper does, and beside its figures
    bool paper_only; // only the metrics that the paper has
} View;

static Statistic ours(const View *view, const TableRow *row, int metric) {
    return view->all_seeds ? row->all[metric] : row->value[metric];
}

// No row is better, and one is worse.
static bool is_best(const View *view, const Group *group, const TableRow *row, int metric) {
    bool beats_one = false;
    for (const TableRow *other = group->rows; other < group->rows + group->count; other++) {
        double lead = metrics[metric].better *
                      (ours(view, row, metric).mean - ours(view, other, metric).mean);
        if (!rows_evaluated_alike(row, other))
            continue;
        if (lead < 0)
            return false;
        beats_one = beats_one || lead > 0;
    }
    return beats_one;
}

static void put_metric(Sheet *sheet, const View *view, const Group *group, const TableRow *row,
                       int m) {
    Pool *pool = view->pool;
    Statistic value = ours(view, row, m), paper = row->paper[m];
    const char *mark = m == METRIC_SECONDS && !isnan(value.mean) ? time_marks(group, row) : "";
    const char *text = pool_text(pool, "%s%s", statistic_text(pool, m, value), mark);
    sheet_put_cell(sheet, metrics[m].heading,
                   (Cell){text, is_best(view, group, row, m) ? CELL_BEST : CELL_PLAIN});
    if (view->all_seeds)
        return;
    if (!view->paper_only && metrics[m].kind == KIND_ACCURACY)
        paper.std = NAN; // a sheet with every metric has no room for it
    sheet_put_quoted(sheet, "paper", statistic_text(pool, m, paper));
    sheet_put(sheet, "Δ", signed_text(pool, m, row_difference(row, m)));
}

// Unless the group's heading states it.
static void put_fact(Sheet *sheet, const char *title, const Group *group, const TableRow *row,
                     RowFact fact) {
    sheet_put(sheet, title, group_agrees(group, fact) ? "" : row->facts[fact]);
}

static void add_row(Sheet *sheet, const View *view, const Group *group, const TableRow *row) {
    const Table *table = view->table;
    sheet_add_line(sheet);
    sheet_put(sheet, strcmp(table->about.varied, "method") == 0 ? "Method" : "Row", row_title(row));
    sheet_put_cell(sheet, "Status", (Cell){row_status(view->pool, row), CELL_BAD});
    put_fact(sheet, "Seeds", group, row, FACT_SEEDS);
    put_fact(sheet, "Epochs", group, row, FACT_EPOCHS);
    put_fact(sheet, "Trained on", group, row, FACT_TRAINED);
    put_fact(sheet, "Tested on", group, row, FACT_TESTED);
    for (int m = 0; m < metric_count; m++) {
        if (table_shows(table, m) && metrics[m].kind != KIND_SEARCH &&
            (!view->paper_only || table_plots(table, m)))
            put_metric(sheet, view, group, row, m);
    }
}

static bool lacks_data(const Group *group) {
    return group->rows->outcomes[OUTCOME_NO_DATA] > 0;
}

// Without the groups that lack their data: a notice names those.
static void add_sheet(Document *document, const View *view, const char *caption) {
    const Table *table = view->table;
    Sheet sheet = {view->pool, .text_columns = 2};
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        sheet.next_heading = group_heading(view->pool, table, group);
        for (int i = 0; i < group->count && !lacks_data(group); i++)
            add_row(&sheet, view, group, &group->rows[i]);
    }
    document_add_sheet(document, caption, &sheet);
}

typedef struct {
    int fewest, most; // finished seeds, in the rows that have any
} SeedCounts;

static SeedCounts count_seeds(const Table *table) {
    SeedCounts counts = {INT_MAX, 0};
    for (int i = 0; i < table->row_count; i++) {
        int done = row_done(&table->rows[i]);
        counts.fewest = done > 0 ? least(done, counts.fewest) : counts.fewest;
        counts.most = most(done, counts.most);
    }
    return counts;
}

static const char *accuracy_caption(Pool *pool, SeedCounts counts) {
    if (counts.most <= 1)
        return "Accuracies are in percent.";
    const char *seeds = counts.most <= BEST_SEEDS ? "all finished seeds"
                        : counts.fewest >= BEST_SEEDS
                            ? "the best 3 seeds"
                            : "the best 3 seeds, or of all where a row has fewer";
    return pool_text(pool,
                     "Accuracies are in percent. Each is the mean ± standard deviation of %s, with "
                     "the highest in brackets.",
                     seeds);
}

static const char *summary_caption(Pool *pool, const Table *table, SeedCounts counts) {
    const char *caption = table_shows(table, METRIC_VERIFIED) ? accuracy_caption(pool, counts) : "";
    bool over_samples = false, with_maximum = false;
    for (int m = 0; m < metric_count; m++) {
        if (table_shows(table, m) && metrics[m].over_samples) {
            over_samples = true;
            with_maximum |= metrics[m].shows_maximum;
        }
    }
    if (over_samples)
        caption = pool_join(pool, caption, " ",
                            pool_text(pool,
                                      "A size or radius is of the best seed's network, as the mean "
                                      "± standard deviation over the samples%s.",
                                      with_maximum ? ", with the largest in brackets" : ""));
    if (table_plots(table, METRIC_SECONDS))
        caption = pool_join(pool, caption, " ", "A time is the fastest epoch of all seeds.");
    return caption;
}

// "‡ ... Point, IBP ran on machine one. Set ran on machine two."
static void add_timing_notice(Document *document, const Group *group) {
    Pool *pool = document->pool;
    const char *text =
        "‡ These times are from different machines or back ends, and cannot be compared.";
    const char *seen = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        const char *names = "", *key = pool_text(pool, "<%s>", row->timed_on);
        if (!*row->timed_on || strstr(seen, key))
            continue;
        seen = pool_join(pool, seen, "", key);
        for (const TableRow *other = row; other < group->rows + group->count; other++) {
            if (strcmp(other->timed_on, row->timed_on) == 0)
                names = pool_join(pool, names, ", ", row_title(other));
        }
        text = pool_text(pool, "%s %s ran on %s.", text, names, row->timed_on);
    }
    document_add(document, BLOCK_NOTICE, text);
}

static void add_time_notices(Document *document, const Table *table) {
    bool side_by_side = false;
    for (int i = 0; i < table->row_count; i++)
        side_by_side = side_by_side || table->rows[i].side_by_side;
    if (side_by_side)
        document_add(document, BLOCK_NOTICE,
                     "† These times were taken while other runs could use the machine.");
    for (int g = 0; g < table->group_count; g++) {
        if (group_mixes_timings(&table->groups[g]))
            add_timing_notice(document, &table->groups[g]);
    }
}

// The paper's summary of several seeds gets a sheet of its own, with the leading figures only.
static bool has_summary(const Table *table) {
    return table_shows_best(table) && count_seeds(table).most > 1;
}

static void add_summary(Document *document, const Table *table) {
    View view = {document->pool, table, .paper_only = true};
    add_sheet(document, &view, summary_caption(document->pool, table, count_seeds(table)));
}

static void add_every_figure(Document *document, const Table *table) {
    Pool *pool = document->pool;
    SeedCounts seeds = count_seeds(table);
    const char *unit = table_shows(table, METRIC_VERIFIED) ? "Accuracies are in percent." : "";
    if (seeds.most > 1)
        add_sheet(document, &(View){pool, table, .all_seeds = true},
                  pool_join(pool, unit, " ",
                            "Each figure is the mean ± standard deviation over all seeds, and "
                            "brackets hold the highest."));
    else
        add_sheet(document, &(View){pool, .table = table}, summary_caption(pool, table, seeds));
    if (table_shows(table, METRIC_SECONDS))
        add_time_notices(document, table);
}

void section_add_table(Document *document, const Table *table) {
    section_add_warnings(document, table);
    if (has_summary(table))
        add_summary(document, table);
    else
        add_every_figure(document, table);
    section_add_search(document, table);
    section_add_row_notices(document, table);
    section_add_published(document, table);
}

void section_add_all_seeds(Document *document, const Table *table) {
    if (has_summary(table))
        add_every_figure(document, table);
    section_add_differences(document, table);
}

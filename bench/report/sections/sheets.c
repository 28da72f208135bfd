// A table as sheets and notes.
#include "bench/report/sections/sections.h"

#include "bench/records/roster_file.h"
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

// `fewest` and `most` count the finished seeds of a row.
static const char *accuracy_caption(Pool *pool, int fewest, int most) {
    if (most <= 1)
        return "Accuracies in percent.";
    const char *seeds = most <= BEST_SEEDS ? "all finished seeds"
                        : fewest >= BEST_SEEDS
                            ? "the best 3 seeds"
                            : "the best 3 seeds, or of all where a row has fewer";
    return pool_text(pool, "Accuracies in percent: mean ± standard deviation (maximum) of %s.",
                     seeds);
}

static const char *summary_caption(Pool *pool, const Table *table, int fewest, int most) {
    const char *caption =
        table_shows(table, METRIC_VERIFIED) ? accuracy_caption(pool, fewest, most) : "";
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
                                      "Mean ± standard deviation%s over the samples, for "
                                      "the best seed's network.",
                                      with_maximum ? " (maximum)" : ""));
    if (table_plots(table, METRIC_SECONDS))
        caption = pool_join(pool, caption, " ", "The fastest epoch of all seeds.");
    return caption;
}

// "‡ ... Point, IBP: machine one. Set: machine two."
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
        text = pool_text(pool, "%s %s: %s.", text, names, row->timed_on);
    }
    document_add(document, BLOCK_NOTICE, text);
}

static void add_time_notices(Document *document, const Table *table) {
    bool side_by_side = false;
    for (int i = 0; i < table->row_count; i++)
        side_by_side = side_by_side || table->rows[i].side_by_side;
    if (side_by_side)
        document_add(document, BLOCK_NOTICE, "† Timed while other runs could share the machine.");
    for (int g = 0; g < table->group_count; g++) {
        if (group_mixes_timings(&table->groups[g]))
            add_timing_notice(document, &table->groups[g]);
    }
}

static void add_sheets(Document *document, const Table *table) {
    Pool *pool = document->pool;
    int fewest = INT_MAX, most = 0;
    for (int i = 0; i < table->row_count; i++) {
        int done = row_done(&table->rows[i]);
        fewest = done > 0 && done < fewest ? done : fewest;
        most = done > most ? done : most;
    }
    bool several_seeds = most > 1;
    add_sheet(document, &(View){pool, table, .paper_only = several_seeds},
              summary_caption(pool, table, fewest, most));
    if (several_seeds)
        add_sheet(document, &(View){pool, table, .all_seeds = true},
                  "Mean ± standard deviation (maximum) over all seeds.");
    if (table_shows(table, METRIC_SECONDS))
        add_time_notices(document, table);
}

static void add_departure_notice(Document *document, const Table *table) {
    Departure departure = table_departure(table);
    if (!departure.some_depart)
        return;
    Pool *pool = document->pool;
    const char *where = departure.some_follow ? " where Δ is empty" : "";
    const char *network = *departure.paper_network
                              ? pool_text(pool, ", and are for %s", departure.paper_network)
                              : "";
    document_add(
        document, BLOCK_NOTICE,
        pool_text(pool, "Not the paper's protocol%s. The paper's figures are only a guide here%s.",
                  where, network));
}

static void add_data_notices(Document *document, const Table *table) {
    const char *missing = "", *foreign = "";
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        const char *name = proper_name(group->rows->dataset);
        bool compared = !*table->about.paper;
        for (int i = 0; i < group->count; i++)
            compared = compared || *group->rows[i].paper_arch;
        if (lacks_data(group))
            missing = list_add_once(document->pool, missing, name);
        else if (!compared)
            foreign = list_add_once(document->pool, foreign, name);
    }
    if (*missing)
        document_add(document, BLOCK_NOTICE,
                     pool_text(document->pool, "Not run, for lack of data: %s.", missing));
    if (*foreign)
        document_add(document, BLOCK_NOTICE,
                     pool_text(document->pool, "The paper has no such rows: %s.", foreign));
}

static bool is_candidate(const TableRow *row) {
    return row->asked->config.validation && row_done(row) == row->seed_count &&
           !isnan(row->all[METRIC_VERIFIED].mean);
}

// By the paper's ranking, among rows that are evaluated alike: a smaller radius always verifies
// more.
static bool is_selected(const Group *group, const TableRow *row) {
    int rivals = 0;
    for (const TableRow *other = group->rows; other < group->rows + group->count; other++) {
        if (other == row || !rows_evaluated_alike(row, other))
            continue;
        int rank = rank_figures(other->all, row->all);
        if (is_candidate(other) && (rank < 0 || (rank == 0 && other < row)))
            return false;
        rivals++;
    }
    return is_candidate(row) && rivals > 0;
}

// Only on held-out samples: a choice on the test set spoils it.
static void add_selection(Document *document, const Group *group) {
    Pool *pool = document->pool;
    bool all_alike = true;
    for (int i = 1; i < group->count; i++)
        all_alike = all_alike && rows_evaluated_alike(group->rows, &group->rows[i]);
    if (!all_alike)
        document_add(document, BLOCK_NOTICE,
                     "Rows with another radius, attack, verifier or set of samples are not "
                     "ranked against each other.");
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (is_selected(group, row))
            document_add(document, BLOCK_NOTICE,
                         pool_text(pool,
                                   "Best on held-out training samples of %s with %s%s%s, by mean "
                                   "verified accuracy%s: %s.",
                                   proper_name(row->dataset), proper_name(row->arch),
                                   *group->setting ? " and " : "", group->setting,
                                   all_alike ? "" : " among the rows evaluated like it",
                                   row->name));
    }
}

static void add_row_notes(Document *document, const Group *group) {
    Pool *pool = document->pool;
    const char *labels = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (*row->asked->label)
            labels = pool_join(pool, labels, " ",
                               pool_text(pool, "%s is %s.", row->asked->label, row->name));
        for (const TableRow *other = group->rows; other < row; other++) {
            if (rows_share_runs(other, row))
                document_add(
                    document, BLOCK_NOTICE,
                    pool_text(pool, "%s and %s are the same runs: their options do the same here.",
                              row_title(other), row_title(row)));
        }
    }
    document_add(document, BLOCK_NOTE, labels);
}

static void add_notes(Document *document, const Group *group) {
    Pool *pool = document->pool;
    const RowData *data = &group->rows->asked->data;
    const char *deviations = "", *problems = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        deviations = words_union(pool, deviations, row->deviations);
        problems = list_union(pool, problems, row->note);
    }
    const char *name = pool_text(pool, "%s, %s", proper_name(group->rows->dataset),
                                 proper_name(group->rows->arch));
    name = pool_join(pool, name, ", ", group->setting);
    if (*problems)
        document_add(document, BLOCK_NOTE, pool_text(pool, "%s: %s", name, problems));
    if (!data->train_checksum)
        return;
    const char *note = pool_text(pool, "%s: checksums %s (training) and %s (test).", name,
                                 checksum_cell(pool, data->train_checksum),
                                 checksum_cell(pool, data->test_checksum));
    if (*deviations)
        note = pool_text(pool, "%s Unlike the paper: %s.", note, deviations);
    document_add(document, BLOCK_NOTE, note);
}

void section_add_table(Document *document, const Table *table) {
    Pool *pool = document->pool;
    document_add(document, BLOCK_HEADING, table->about.title);
    document_add(document, BLOCK_PARAGRAPH, table->about.description);
    add_departure_notice(document, table);
    add_data_notices(document, table);
    add_sheets(document, table);
    section_add_differences(document, table);
    section_add_search(document, table);
    for (int g = 0; g < table->group_count; g++) {
        add_selection(document, &table->groups[g]);
        add_row_notes(document, &table->groups[g]);
    }
    for (int g = 0; g < table->group_count; g++)
        add_notes(document, &table->groups[g]);
    document_add(document, BLOCK_NOTE, table_machine(pool, table));
}

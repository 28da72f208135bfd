// What a table has to be read with: notices round its sheets, and where its figures come from.
#include "bench/report/sections/sections.h"

#include "bench/records/roster_file.h"
#include "bench/report/captions.h"

// "MNIST, CNN3, activation=tanh"
static const char *group_name(Pool *pool, const Group *group) {
    const char *name = pool_text(pool, "%s, %s", proper_name(group->rows->dataset),
                                 proper_name(group->rows->arch));
    return pool_join(pool, name, ", ", setting_phrase(pool, group, ""));
}

static void add_departure_notice(Document *document, const Table *table) {
    Departure departure = table_departure(table);
    if (!departure.some_depart)
        return;
    Pool *pool = document->pool;
    const char *text = departure.some_follow
                           ? "The rows whose Δ is empty do not follow the paper's protocol, so "
                             "its figures are only a guide there."
                           : "These runs do not follow the paper's protocol, so its figures are "
                             "only a guide.";
    if (*departure.paper_network)
        text = pool_text(pool, "%s They are for %s.", text, departure.paper_network);
    document_add(document, BLOCK_NOTICE, text);
}

static void add_data_notices(Document *document, const Table *table) {
    const char *missing = "", *foreign = "";
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        const char *name = proper_name(group->rows->dataset);
        bool compared = !*table->about.paper;
        for (int i = 0; i < group->count; i++)
            compared = compared || *group->rows[i].paper_arch;
        if (group->rows->outcomes[OUTCOME_NO_DATA] > 0)
            missing = list_add_once(document->pool, missing, name);
        else if (!compared)
            foreign = list_add_once(document->pool, foreign, name);
    }
    if (*missing)
        document_add(document, BLOCK_NOTICE,
                     pool_text(document->pool, "Not run, for lack of data: %s.", missing));
    if (*foreign)
        document_add(document, BLOCK_NOTICE,
                     pool_text(document->pool, "The paper has no such rows for %s.", foreign));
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
    const char *setting = setting_phrase(pool, group, "");
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (is_selected(group, row))
            document_add(document, BLOCK_NOTICE,
                         pool_text(pool,
                                   "Best on held-out training samples of %s with %s%s%s, by mean "
                                   "verified accuracy%s: %s.",
                                   proper_name(row->dataset), proper_name(row->arch),
                                   *setting ? " and " : "", setting,
                                   all_alike ? "" : " among the rows evaluated like it",
                                   row->name));
    }
}

static void add_shared_runs(Document *document, const Group *group) {
    Pool *pool = document->pool;
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        for (const TableRow *other = group->rows; other < row; other++) {
            if (rows_share_runs(other, row))
                document_add(document, BLOCK_NOTICE,
                             pool_text(pool,
                                       "%s and %s are the same runs (%s), because their options "
                                       "have the same effect there.",
                                       row_title(other), row_title(row), group_name(pool, group)));
        }
    }
}

static bool is_finished(const Group *group) {
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (row_done(row) < row->seed_count)
            return false;
    }
    return true;
}

// They say why a seed is missing. If none is, they only tell where figures come from.
static void add_seed_notes(Document *document, const Group *group) {
    Pool *pool = document->pool;
    const char *problems = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++)
        problems = list_union(pool, problems, row->note);
    if (*problems)
        document_add(document, BLOCK_NOTE,
                     pool_text(pool, "Some seeds in the rows of %s have a note: %s.",
                               group_name(pool, group), problems));
}

static void add_origin(Document *document, const Group *group) {
    Pool *pool = document->pool;
    const RowData *data = &group->rows->asked->data;
    const char *deviations = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        deviations = words_union(pool, deviations, row->deviations);
        if (*row->asked->label)
            document_add(document, BLOCK_NOTE,
                         pool_text(pool, "The row %s is %s.", row->asked->label, row->name));
    }
    if (is_finished(group))
        add_seed_notes(document, group);
    if (!data->train_checksum)
        return;
    const char *note = pool_text(
        pool, "For the rows of %s, the training data has the checksum %s, and the test data %s.",
        group_name(pool, group), checksum_cell(pool, data->train_checksum),
        data->test_checksum ? checksum_cell(pool, data->test_checksum) : "was not read");
    if (*deviations)
        note = pool_text(pool, "%s These settings are not the paper's: %s.", note, deviations);
    document_add(document, BLOCK_NOTE, note);
}

void section_add_warnings(Document *document, const Table *table) {
    add_departure_notice(document, table);
    add_data_notices(document, table);
}

void section_add_row_notices(Document *document, const Table *table) {
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        add_selection(document, group);
        add_shared_runs(document, group);
        if (!is_finished(group))
            add_seed_notes(document, group);
    }
}

void section_add_origin(Document *document, const Table *table) {
    for (int g = 0; g < table->group_count; g++)
        add_origin(document, &table->groups[g]);
    const char *machine = table_machine(document->pool, table);
    if (*machine)
        document_add(
            document, BLOCK_NOTE,
            pool_text(
                document->pool,
                "The version of setbench, with its commits, and the hardware were as follows. %s",
                machine));
}

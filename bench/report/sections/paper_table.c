// One of the paper's tables: its rows in its order, ours beside them, and how to run the others.
#include "bench/report/sections/sections.h"

#include "bench/report/captions.h"

#include <string.h>

// Runs under another protocol stand in only where the data set has none under the paper's, so that
// the two kinds are never read as one comparison. The copy that this returns lacks the others.
static PaperRows rows_to_show(Pool *pool, PaperRows rows) {
    PaperRows shown = {pool_array(pool, rows.count, sizeof(PaperRow)), 0};
    for (; shown.items && rows.count > 0; rows = paper_rows_after_block(rows)) {
        PaperRows block = paper_rows_first_block(rows);
        for (int i = 0; i < block.count; i++) {
            PaperRow row = block.items[i];
            if (!paper_row_is_run(&row) && paper_rows_run(block) > 0)
                row.ours = NULL;
            shown.items[shown.count++] = row;
        }
    }
    return shown;
}

static const char *seeds_text(Pool *pool, const PaperRow *row) {
    if (row->ours)
        return pool_join(pool, pool_text(pool, "%d", row_done(row->ours)), ", and ",
                         row_status(pool, row->ours));
    return row->unfinished ? row_status(pool, row->unfinished) : "not run";
}

static const char *heading_for(Pool *pool, const PaperRow *row) {
    if (row->ours && !paper_row_is_run(row))
        return pool_text(pool, "Another protocol. %s", group_heading(pool, row->table, row->group));
    return pool_text(pool, "%s, %s, ε = %s", proper_name(row->dataset), proper_name(row->arch),
                     row->eps);
}

static void add_line(Sheet *sheet, const NumberedTable *table, const PaperRow *row) {
    Pool *pool = sheet->pool;
    const TableRow *ours = row->ours;
    sheet_add_line(sheet);
    sheet_put(sheet, strcmp(table->option, "method") == 0 ? "Method" : "Row",
              proper_name(row->name));
    sheet_put_cell(sheet, "Seeds", (Cell){seeds_text(pool, row), ours ? CELL_PLAIN : CELL_QUOTED});
    for (int m = 0; m < metric_count; m++) {
        if (isnan(row->figures[m].mean))
            continue;
        const char *figure = ours ? statistic_text(pool, m, ours->value[m]) : "";
        sheet_put(sheet, metrics[m].heading, *figure ? figure : "·");
        sheet_put_quoted(sheet, "paper", statistic_text(pool, m, row->figures[m]));
        sheet_put(sheet, "Δ", ours ? signed_text(pool, m, row_difference(ours, m)) : "");
    }
}

static const char *caption_for(const PaperRow *row) {
    if (!isnan(row->figures[METRIC_VERIFIED].mean))
        return "Accuracies are in percent.";
    if (!isnan(row->figures[METRIC_SECONDS].mean))
        return "Each figure is the fastest epoch of all seeds, in seconds.";
    return "Each figure is of the best seed's network. Here ± is the standard deviation over the "
           "measured images, and brackets hold the largest value among them.";
}

static void add_sheet(Document *document, const NumberedTable *table, PaperRows rows) {
    Sheet sheet = {document->pool, .text_columns = 1};
    const char *last_heading = "";
    bool is_asked_for = false;
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++) {
        const char *heading = heading_for(document->pool, row);
        sheet.next_heading = strcmp(heading, last_heading) != 0 ? heading : NULL;
        last_heading = heading;
        add_line(&sheet, table, row);
        is_asked_for = is_asked_for || row->ours || row->unfinished;
    }
    if (is_asked_for)
        document_add_sheet(document, caption_for(rows.items), &sheet);
}

static void add_shared_runs(Document *document, PaperRows rows) {
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++) {
        for (const PaperRow *other = rows.items; other < row && row->ours; other++) {
            if (other->ours && rows_share_runs(other->ours, row->ours))
                document_add(document, BLOCK_NOTICE,
                             pool_text(document->pool,
                                       "%s and %s are the same runs here, because the two rules "
                                       "are equal on the ReLU activations of this network.",
                                       proper_name(other->name), proper_name(row->name)));
        }
    }
}

static void add_caveats(Document *document, PaperRows rows) {
    Pool *pool = document->pool;
    const char *deviations = "";
    bool stand_in = false, few_seeds = false;
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++) {
        if (!row->ours)
            continue;
        deviations = words_union(pool, deviations, row->ours->deviations);
        stand_in |= !paper_row_is_run(row);
        few_seeds |= row_done(row->ours) < SEEDS_FOR_SPREAD;
    }
    const char *settings = pool_text(pool, " These settings are not the paper's: %s.", deviations);
    if (stand_in)
        document_add(document, BLOCK_NOTICE,
                     pool_text(pool,
                               "The rows under \"Another protocol\" were not made as the paper's "
                               "were, so its figures, which are for %s, are only a guide there.%s",
                               proper_name(rows.items->arch), *deviations ? settings : ""));
    if (few_seeds)
        document_add(document, BLOCK_NOTICE,
                     "Where a row has fewer than 3 seeds, we do not know how much its figures "
                     "vary, and a difference may be chance.");
}

static void add_machines(Document *document, PaperRows rows) {
    Pool *pool = document->pool;
    const char *machines = "";
    bool shared = false;
    for (const PaperRow *row = rows.items; row < rows.items + rows.count; row++) {
        if (row->ours && !isnan(row->figures[METRIC_SECONDS].mean)) {
            machines = list_union(pool, machines, row->ours->timed_on);
            shared |= row->ours->side_by_side;
        }
    }
    const char *text =
        *machines ? pool_text(pool, "Our times were taken on this hardware: %s.", machines) : "";
    if (strstr(machines, "; "))
        text = pool_join(pool, text, " ", "Times from different machines cannot be compared.");
    if (shared)
        text = pool_join(pool, text, " ", "Other runs could use the machine at the same time.");
    document_add(document, BLOCK_NOTICE, text);
}

// One for a data set of which no row has run, and else one for each row that is missing.
static const char *commands_for(Pool *pool, const NumberedTable *table, PaperRows block) {
    const char *command = pool_text(pool, "setbench run %s --profile paper --dataset %s",
                                    table->experiment, block.items->dataset);
    if (table->arch)
        command = pool_text(pool, "%s --arch %s", command, table->arch);
    if (paper_rows_run(block) == 0)
        return command;
    const char *commands = "";
    for (const PaperRow *row = block.items; row < block.items + block.count; row++) {
        const char *equals = strchr(row->name, '='), *value = equals ? equals + 1 : row->name;
        if (!paper_row_is_run(row))
            commands = pool_join(pool, commands, "\n",
                                 pool_text(pool, "%s --%s %s", command, table->option, value));
    }
    return commands;
}

static void add_commands(Document *document, const NumberedTable *table, PaperRows rows) {
    Pool *pool = document->pool;
    int missing = rows.count - paper_rows_run(rows);
    if (missing == 0)
        return;
    const char *commands = "";
    for (PaperRows rest = rows; rest.count > 0; rest = paper_rows_after_block(rest))
        commands = pool_join(pool, commands, "\n",
                             commands_for(pool, table, paper_rows_first_block(rest)));
    document_add(document, BLOCK_PARAGRAPH,
                 pool_text(pool,
                           "This report has no run under the paper's protocol for %d of the "
                           "table's %d rows. %s %s.",
                           missing, rows.count,
                           strchr(commands, '\n') ? "These commands run" : "This command runs",
                           missing > 1 ? "them" : "it"));
    document_add(document, BLOCK_COMMANDS, commands);
}

void section_add_paper_table(Document *document, const NumberedTable *table, PaperRows rows) {
    Pool *pool = document->pool;
    document_add(document, BLOCK_HEADING, numbered_heading(pool, table));
    document_add(document, BLOCK_PARAGRAPH, table->question);
    document_add(document, BLOCK_PARAGRAPH, table->finding);
    rows = rows_to_show(pool, rows);
    add_sheet(document, table, rows);
    section_add_readings(document, rows);
    add_caveats(document, rows);
    add_shared_runs(document, rows);
    add_machines(document, rows);
    add_commands(document, table, rows);
}

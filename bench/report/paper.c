#include "bench/report/paper.h"

#include "base/file.h"
#include "base/text.h"
#include "bench/plotting/embedded.h"
#include "verify/robustness.h"

#include <string.h>

const char *const paper_tables[] = {"main",        "tau",         "input-set", "enclosure",
                                    "output-size", "max-epsilon", "time",      NULL};

int paper_table_index(const char *name) {
    int index = 0;
    while (paper_tables[index] && strcmp(paper_tables[index], name) != 0)
        index++;
    return index;
}

Status paper_read(Csv *paper, const char *name) {
    return csv_parse(paper, embedded_text("results", name, "csv"), name);
}

typedef struct {
    Pool *pool;
    const char *table;
    Csv figures, published;
    IniFile protocol;
} Paper;

// End with paper_close, on failure too.
static Status paper_open(Paper *paper) {
    TRY(paper_read(&paper->figures, "paper"));
    TRY(paper_read(&paper->published, "published"));
    return ini_file_parse(&paper->protocol, embedded_text("results", "paper-protocol", "ini"),
                          "paper-protocol.ini");
}

static void paper_close(Paper *paper) {
    csv_free(&paper->published);
    csv_free(&paper->figures);
    ini_file_free(&paper->protocol);
}

// Data sets that the paper lacks are held against MNIST's settings.
static const IniSection *data_section(const Paper *paper, const TableRow *row) {
    const IniSection *section = ini_file_section(&paper->protocol, row->dataset);
    return ini_file_entry(section, "epochs") ? section
                                             : ini_file_section(&paper->protocol, "mnist");
}

static const char *of_table(const Paper *paper, const char *key) {
    return ini_file_value(ini_file_section(&paper->protocol, paper->table), key);
}

// "tau=0.1" or "ibp", as paper.csv would call the row. NULL if it is of another method.
static const char *name_in_paper(const Paper *paper, const TableRow *row) {
    const char *key = of_table(paper, "rows"), *method = of_table(paper, "method");
    if (!*key || (*method && strcmp(method, row_option(row, "method")) != 0))
        return NULL;
    if (option_find(config_options, key)->kind == OPTION_CHOICE)
        return row_option(row, key);
    return pool_text(paper->pool, "%s=%s", key, row_option(row, key));
}

// With the same network if the paper has it, else with the one that it has. -1: none.
static int find_line(const Paper *paper, const TableRow *row) {
    const Csv *csv = &paper->figures;
    const char *name = name_in_paper(paper, row);
    int found = -1;
    for (int line = 0; name && line < csv->rows; line++) {
        if (csv_is(csv, line, "table", paper->table) &&
            csv_is(csv, line, "dataset", row->dataset) && csv_is(csv, line, "row", name) &&
            (found < 0 || csv_is(csv, line, "arch", row->arch)))
            found = line;
    }
    return found;
}

static bool is_open(const Paper *paper, const TableRow *row, const char *key) {
    const RosterRow *asked = row->asked;
    if (strcmp(key, "measure-limit") == 0)
        return !asked->config.measure;
    if (words_contain("train-limit test-limit", key)) // it may leave out nothing
        return asked->data.train_samples && !asked->data.subset;
    return words_contain(ini_file_value(ini_file_section(&paper->protocol, "all"), "open"), key) ||
           words_contain(of_table(paper, "open"), key) ||
           strcmp(of_table(paper, "rows"), key) == 0 ||
           (row->paper_line < 0 && words_contain(asked->varied, key));
}

static bool has_papers_value(const Paper *paper, const TableRow *row, const Option *option) {
    if (strcmp(option->name, "verifiers") == 0) // the paper's must be among them
        return row->asked->config.verifiers >> VERIFIER_ZONOTOPE & 1;
    const char *stated = of_table(paper, option->name);
    if (!*stated)
        stated = ini_file_value(data_section(paper, row), option->name);
    if (!*stated)
        stated = ini_file_value(ini_file_section(&paper->protocol, "all"), option->name);
    if (!*stated)
        return words_contain("0 no none", row_option(row, option->name));
    Config config = row->asked->config;
    return config_set(&config, option->name, stated) == STATUS_OK &&
           config_same(&config, &row->asked->config, option);
}

static const char *data_deviation(const Paper *paper, const TableRow *row, const char *key,
                                  uint32_t checksum) {
    const char *official = ini_file_value(data_section(paper, row), key);
    if (row->paper_line < 0 || row->asked->data.outcome != OUTCOME_DONE ||
        strcmp(official, checksum_text(checksum).text) == 0)
        return "";
    return pool_text(paper->pool, "%s=%s", key,
                     *official && checksum ? checksum_text(checksum).text : "unconfirmed");
}

static const char *deviations_of(const Paper *paper, const TableRow *row) {
    Pool *pool = paper->pool;
    const RosterRow *asked = row->asked;
    const char *list = "";
    for (int i = 0; config_options[i].name; i++) {
        const Option *option = &config_options[i];
        if (row->options[i] && !is_open(paper, row, option->name) &&
            !has_papers_value(paper, row, option))
            list =
                pool_join(pool, list, " ", pool_text(pool, "%s=%s", option->name, row->options[i]));
    }
    list = pool_join(pool, list, " ",
                     data_deviation(paper, row, "train-checksum", asked->data.train_checksum));
    if (asked->evaluated)
        list = pool_join(pool, list, " ",
                         data_deviation(paper, row, "test-checksum", asked->data.test_checksum));
    bool belies_options = *asked->imported_runs && !strstr(asked->imported_runs, ":" UNNAMED_RUN);
    return pool_join(pool, list, " ", belies_options ? "options=unconfirmed" : "");
}

static Status read_figures(Statistic *figures, Pool *pool, const Csv *paper, int line) {
    for (int m = 0; m < metric_count; m++) {
        const char *name = metrics[m].name;
        figures[m] = NO_STATISTIC;
        if (line < 0)
            continue;
        TRY(csv_number(&figures[m].mean, paper, line, name));
        TRY(csv_number(&figures[m].std, paper, line, pool_text(pool, "%s_std", name)));
        TRY(csv_number(&figures[m].max, paper, line, pool_text(pool, "%s_max", name)));
    }
    return STATUS_OK;
}

// A line without a method stands beside every one.
static bool describes(const Csv *published, int line, const Table *table, const TableRow *row) {
    double eps = 0;
    return csv_is(published, line, "table", table->about.name) &&
           csv_is(published, line, "dataset", row->dataset) &&
           csv_is(published, line, "arch", row->arch) &&
           (csv_is(published, line, "method", row_option(row, "method")) ||
            csv_is(published, line, "method", "")) &&
           text_to_fraction(&eps, csv_text(published, line, "eps")) == STATUS_OK &&
           eps == row->asked->config.eps;
}

static const char *column_of(int metric) {
    return metric == metric_of_search() ? "certified" : metrics[metric].name;
}

static Status attach_published(TableRow *row, const Table *table, const Csv *published) {
    int line = 0;
    while (line < published->rows && !describes(published, line, table, row))
        line++;
    for (int m = 0; m < metric_count; m++) {
        row->published[m] = NAN;
        if (line < published->rows)
            TRY(csv_number(&row->published[m], published, line, column_of(m)));
    }
    return STATUS_OK;
}

static bool asks_for_protocol(const TableRow *row) {
    return strcmp(row->paper_arch, row->arch) == 0 && !*row->deviations && !row->asked->data.subset;
}

static Status attach_row(TableRow *row, const Table *table, const Paper *paper) {
    int line = row->paper_line = find_line(paper, row);
    TRY(read_figures(row->paper, paper->pool, &paper->figures, line));
    row->paper_arch =
        pool_text(paper->pool, "%s", line >= 0 ? csv_text(&paper->figures, line, "arch") : "");
    row->paper_row =
        pool_text(paper->pool, "%s", line >= 0 ? csv_text(&paper->figures, line, "row") : "");
    row->deviations = *paper->table ? deviations_of(paper, row) : "";
    row->same_protocol = asks_for_protocol(row) && row_done(row) > 0;
    return attach_published(row, table, &paper->published);
}

Status paper_attach(Table *table, Pool *pool) {
    Paper paper = {pool, table->about.paper, .figures = {0}};
    Status status = paper_open(&paper);
    for (int i = 0; i < table->row_count && status == STATUS_OK; i++)
        status = attach_row(&table->rows[i], table, &paper);
    paper_close(&paper);
    return status;
}

bool table_has_published(const Table *table, int metric) {
    for (int i = 0; i < table->row_count; i++) {
        if (!isnan(table->rows[i].published[metric]))
            return true;
    }
    return false;
}

static bool is_closer(const TableRow *row, const TableRow *other) {
    if (row->same_protocol != other->same_protocol)
        return row->same_protocol;
    return row_done(row) > row_done(other);
}

static void match_in_table(PaperRows rows, const Table *table) {
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
            if (row->paper_line < 0)
                continue;
            PaperRow *match = &rows.items[row->paper_line];
            if (!row_done(row) && asks_for_protocol(row))
                match->unfinished = row;
            if (row_done(row) && (!match->ours || is_closer(row, match->ours))) {
                match->ours = row;
                match->group = group;
                match->table = table;
            }
        }
    }
}

static Status read_rows(PaperRows *rows, Pool *pool, const Csv *paper, const IniFile *protocol) {
    *rows = (PaperRows){pool_array(pool, paper->rows, sizeof(PaperRow)), paper->rows};
    for (int line = 0; rows->items && line < paper->rows; line++) {
        PaperRow *row = &rows->items[line];
        row->experiment = pool_text(pool, "%s", csv_text(paper, line, "table"));
        row->dataset = pool_text(pool, "%s", csv_text(paper, line, "dataset"));
        row->arch = pool_text(pool, "%s", csv_text(paper, line, "arch"));
        row->name = pool_text(pool, "%s", csv_text(paper, line, "row"));
        const IniSection *settings = ini_file_section(protocol, row->dataset);
        row->eps = pool_text(pool, "%s", ini_file_value(settings, "eps"));
        TRY(read_figures(row->figures, pool, paper, line));
    }
    return pool->status;
}

Status paper_rows_match(PaperRows *rows, Pool *pool, const Table *tables, int count) {
    Paper paper = {.pool = pool};
    Status status = paper_open(&paper);
    if (status == STATUS_OK)
        status = read_rows(rows, pool, &paper.figures, &paper.protocol);
    paper_close(&paper);
    for (int i = 0; i < count && status == STATUS_OK; i++)
        match_in_table(*rows, &tables[i]);
    return status;
}

// `setbench check`: a folder's models, evaluated again and held against its records.
#include "base/csv_line.h"
#include "base/listener.h"
#include "bench/cli/command.h"
#include "bench/publish/comparison.h"
#include "bench/publish/derived.h"
#include "bench/records/own_data.h"
#include "bench/report/table.h"

#include <string.h>

typedef struct {
    const Config *given;
    Pool *pool;
    CsvLine line;
    const char *checked; // the records' names, between blanks: tables share them
    int agreeing, failing, rows, rows_with_model;
} Checker;

typedef struct {
    const Table *table;
    const TableRow *row;
    const Seed *seed;
    EvaluationPart part;
} Subject;

static Status evaluate_again(Comparison *comparison, ModelEvaluation *job, const Checker *checker,
                             Subject subject) {
    const Record *record = subject.seed->evaluations[subject.part];
    TRY(record_config(&job->config, record));
    config_merge(&job->config, checker->given, GROUP_MACHINE);
    const Config *asked = &subject.row->asked->config;
    if (config_has_own_data(asked))
        own_data_find(&job->config, checker->pool, asked->dataset, subject.seed->model->path);
    int limit = checker->given->test_limit;
    if (limit && (!job->config.test_limit || limit < job->config.test_limit))
        job->config.test_limit = limit;
    StoredModel model;
    TRY(stored_model_find(&model, subject.seed->model->path));
    TRY(model_evaluation_load(job, &model, NULL));
    const char *expected = record_fact(record, "data-checksum");
    if (strcmp(checksum_text(job->data.checksum).text, expected) != 0)
        return fail("the data here has the checksum %08x, and the record's has %s; give that data "
                    "with --data",
                    job->data.checksum, expected);
    TRY(model_evaluation_run(job, NULL));
    return compare_with_record(comparison, checker->pool, record, job);
}

static const char *const parts[PART_COUNT] = {"accuracies", "measures", "search"};

static void put_line(CsvLine *line, Subject subject, int samples, Comparison comparison,
                     const char *result) {
    const Record *record = subject.seed->evaluations[subject.part];
    csv_line_text(line, "table", subject.table->about.name);
    csv_line_text(line, "dataset", subject.row->dataset);
    csv_line_text(line, "arch", subject.row->arch);
    csv_line_text(line, "row", subject.row->name);
    csv_line_number(line, "seed", subject.seed->number);
    csv_line_text(line, "of", parts[subject.part]);
    csv_line_text(line, "result", result);
    csv_line_number(line, "samples", samples);
    csv_line_number(line, "rounded", comparison.rounded);
    csv_line_text(line, "record", record->name);
    csv_line_text(line, "note", comparison.difference ? comparison.difference : "");
    csv_line_end(line);
}

static void check_record(Checker *checker, Subject subject) {
    const Record *record = subject.seed->evaluations[subject.part];
    if (!record || words_contain(checker->checked, record->name))
        return;
    checker->checked = pool_join(checker->pool, checker->checked, " ", record->name);
    const TableRow *row = subject.row;
    const char *title =
        pool_text(checker->pool, "%s: %s, %s, %s, seed %d", subject.table->about.name, row->dataset,
                  row->arch, row->name, subject.seed->number);
    tell(NEWS_EVENT, "checking the %s of %s", parts[subject.part], title);
    ModelEvaluation job = {.model_key = ""};
    Comparison comparison = {0};
    bool ran = evaluate_again(&comparison, &job, checker, subject) == STATUS_OK;
    if (!ran)
        comparison.difference = pool_text(checker->pool, "%s", error_message());
    const char *result = !ran ? "not checked" : comparison.difference ? "differs" : "agrees";
    if (checker->line.header)
        put_line(&checker->line, subject, 0, comparison, result);
    put_line(&checker->line, subject, ran ? job.data.count : 0, comparison, result);
    fflush(stdout);
    if (comparison.difference)
        warning("%s: %s", title, comparison.difference);
    checker->failing += comparison.difference != NULL;
    checker->agreeing += comparison.difference == NULL;
    model_evaluation_free(&job);
}

static void check_row(Checker *checker, const Table *table, const TableRow *row) {
    bool has_model = false;
    for (const Seed *seed = row->seeds; seed < row->seeds + row->seed_count; seed++) {
        for (int part = 0; part < PART_COUNT && seed->model; part++)
            check_record(checker, (Subject){table, row, seed, part});
        has_model = has_model || seed->model;
    }
    checker->rows += row->asked->evaluated && row_done(row) > 0;
    checker->rows_with_model += row->asked->evaluated && has_model;
}

static Status check_folder(Checker *checker, const char *folder) {
    Store store;
    Table *tables = NULL;
    int count = 0;
    TRY(store_open(&store, checker->pool, folder));
    TRY(store_check(&store));
    TRY(tables_make(&tables, &count, &store));
    if (store_has_rosters(&store)) // else its files are the store
        TRY(derived_check(&checker->failing, &store, tables, count));
    for (const Table *table = tables; table < tables + count; table++) {
        for (int i = 0; i < table->row_count; i++)
            check_row(checker, table, &table->rows[i]);
    }
    TRY(checker->pool->status);
    if (checker->failing > 0)
        return fail("%s: %d checks failed, and %d evaluations agree", folder, checker->failing,
                    checker->agreeing);
    if (checker->agreeing == 0)
        return fail("%s has no model with a record of its evaluation, so nothing is checked; run "
                    "and sweep record the models in runs/",
                    folder);
    fprintf(stderr,
            "%d evaluations agree with their records. %d of %d rows have a model; seeds without "
            "one are not checked.\n",
            checker->agreeing, checker->rows_with_model, checker->rows);
    return STATUS_OK;
}

static Status run(const Invocation *invocation) {
    Checker checker = {&invocation->config, invocation->pool, csv_line_start(stdout),
                       .checked = ""};
    return check_folder(&checker, invocation->operands[0]);
}

const Command check_command = {
    .name = "check",
    .usage = "DIR [--data DIR] [--test-limit N]",
    .summary = "evaluate a result folder's models again, and compare with its records",
    .details =
        "Compares sample by sample, allowing for rounding between processors, and prints a "
        "line of CSV for each record. It also checks the checksums of records and models, and "
        "that the CSV files, LaTeX tables and report are what the records give. It writes nothing "
        "in DIR, and exits "
        "with 1 on a difference.",
    .least_operands = 1,
    .most_operands = 1,
    .groups = GROUP_MACHINE | GROUP_SAMPLES,
    .run = run};

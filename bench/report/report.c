#include "bench/report/report.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/version.h"
#include "bench/cli/command.h"
#include "bench/figures/figures.h"
#include "bench/plotting/plot.h"
#include "bench/report/sections/sections.h"
#include "bench/report/table_csv.h"
#include "commit.h"

#include <string.h>
#include <unistd.h>

typedef struct {
    const char *folder; // where it is written
    Pool *pool;
    Document document;
    Table *tables;
    const DocumentBlock *headings[MAX_TABLES];
    int count;
    const char *plot_failure; // the rest is written all the same
} Report;

static const char *path_in(const Report *report, const char *before, const char *name,
                           const char *after) {
    return pool_text(report->pool, "%s/%s%s%s", report->folder, before, name, after);
}

static const char *figure_path(const Report *report, const char *path) {
    return pool_text(report->pool, "%s/%s", report->document.folder, path);
}

static bool compares_with_paper(const Report *report) {
    for (int i = 0; i < report->count; i++) {
        if (*report->tables[i].about.paper)
            return true;
    }
    return false;
}

static void add_definitions(Document *document) {
    document_add(document, BLOCK_HEADING, "Reading the tables");
    document_add(document, BLOCK_PARAGRAPH,
                 "Clean is the share of samples classified correctly, and PGD the "
                 "share that also withstands the attack. Verified is proved by the "
                 "paper's single zonotope pass; Interval and CROWN are other "
                 "verifiers, and Any counts a proof by any of them. Seeds are "
                 "ranked by verified accuracy on the evaluated samples, so a mean "
                 "of the best ones flatters a method. Diverged and failed seeds are counted "
                 "and never averaged in. The best figure of a group is bold. Δ, ours "
                 "less the paper's, is given only under the paper's protocol. "
                 "Complete is branch and bound within a budget, and is no part of Any. "
                 "Intervals are Welch's, over the seeds.");
}

// Those that `setbench figures --out FOLDER/figures` has drawn.
static void add_illustrations(Report *report) {
    for (int i = 0, added = 0; figures[i].name; i++) {
        const char *path = pool_text(report->pool, "figures/%s.svg", figures[i].name);
        if (!is_file(figure_path(report, path)))
            continue;
        if (added++ == 0)
            document_add(&report->document, BLOCK_HEADING, "The paper's figures");
        document_add_figure(&report->document, figures[i].caption, path);
    }
}

// Those that `setbench tune` has drawn.
static Status add_fronts(Report *report) {
    NameList plots = {0};
    TRY(folder_list(&plots, report->pool, figure_path(report, FRONTS_FOLDER), "*.svg"));
    if (plots.count > 0)
        document_add(&report->document, BLOCK_HEADING, "Fronts under equal tuning");
    for (int i = 0; i < plots.count; i++)
        document_add_figure(&report->document,
                            "Trials of full length, on held-out training samples. A line joins "
                            "each method's front, and a ring marks its recipe.",
                            pool_text(report->pool, FRONTS_FOLDER "/%s", plots.names[i]));
    return STATUS_OK;
}

static void note_plot_failure(Report *report, Status status) {
    if (status != STATUS_OK)
        report->plot_failure = pool_text(report->pool, "%s", error_message());
}

static Status compose(Report *report) {
    Document *document = &report->document;
    Claims claims = {0};
    if (compares_with_paper(report)) {
        TRY(claims_judge(&claims, report->pool, report->tables, report->count));
        TRY(claims_write_csv(claims, path_in(report, "claims.csv", "", "")));
        note_plot_failure(
            report, section_add_coverage(document, report->tables, report->count, report->folder));
        section_add_verdicts(document, claims);
    }
    TRY(add_fronts(report));
    for (int i = 0; i < report->count; i++) {
        const DocumentBlock *before = document->last;
        section_add_table(document, &report->tables[i]);
        section_add_published(document, &report->tables[i]);
        report->headings[i] = before ? before->next : document->first;
        note_plot_failure(report, section_add_plots(document, &report->tables[i], report->folder));
    }
    section_add_evidence(document, claims);
    add_definitions(document);
    add_illustrations(report);
    return report->pool->status;
}

static Status write_files(const Report *report) {
    AtomicFile file;
    TRY(make_folders(path_in(report, "latex", "", "")));
    for (int i = 0; i < report->count; i++) {
        TRY(atomic_open(&file, path_in(report, "latex/", report->tables[i].about.name, ".tex")));
        latex_write_section(file.stream, report->headings[i]);
        TRY(atomic_commit(&file));
    }
    TRY(atomic_open(&file, path_in(report, "report.md", "", "")));
    markdown_write(file.stream, &report->document);
    TRY(atomic_commit(&file));
    TRY(atomic_open(&file, path_in(report, "report.html", "", "")));
    if (html_write(file.stream, &report->document) == STATUS_OK)
        return atomic_commit(&file);
    atomic_discard(&file);
    return STATUS_FAILED;
}

static bool is_listed(const char *const *names, const char *name) {
    while (names && *names && strcmp(*names, name) != 0)
        names++;
    return !names || *names;
}

static void print_tables(const Report *report, const char *const *printed) {
    for (int i = report->count - 1; i >= 0; i--) {
        const char *name = report->tables[i].about.name;
        if (!is_listed(printed, name))
            continue;
        putchar('\n');
        text_write_section(stdout, report->headings[i]);
        printf("CSV:    %s\n", path_in(report, "", name, ".csv"));
        if (is_file(path_in(report, PLOTS_FOLDER "/", name, ".svg")))
            printf("Figure: %s\n", path_in(report, PLOTS_FOLDER "/", name, ".png"));
    }
    printf("Report: %s\n", path_in(report, "report.html", "", ""));
}

static Status start(Report *report, const Store *store, const char *folder) {
    *report = (Report){folder, store->pool,
                       .document = {store->pool, "setbench report", .folder = store->folder}};
    return tables_make(&report->tables, &report->count, store);
}

static Status write_all(Report *report, const Store *store) {
    for (const Roster *roster = store->rosters; roster < store->rosters + store->roster_count;
         roster++) {
        if (roster->count > 0)
            TRY(about_write(&roster->about,
                            path_in(report, "", roster->about.name, RESULTS_ABOUT)));
    }
    for (int i = 0; i < report->count; i++) {
        TRY(table_write_csv(&report->tables[i], store));
        TRY(differences_write_csv(&report->tables[i], store->pool, store->folder));
    }
    TRY(compose(report));
    TRY(write_files(report));
    int plots = 0;
    for (const DocumentBlock *block = report->document.first; block; block = block->next)
        plots += block->kind == BLOCK_FIGURE;
    const char *line = pool_text(report->pool, "setbench %s (%s), with %d plots\n",
                                 SETBENCH_VERSION, SETBENCH_COMMIT, plots);
    return file_write(path_in(report, WRITER_FILE, "", ""), line, strlen(line));
}

Status report_write_copy(const Store *store, const char *folder) {
    Report report;
    TRY(start(&report, store, folder));
    Store moved = *store;
    moved.folder = folder;
    plots_stop_drawing();
    return write_all(&report, &moved);
}

static void warn_of_other_code(const Table *table) {
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        for (const Seed *seed = row->seeds; seed < row->seeds + row->seed_count; seed++) {
            if (seed->has_other_code)
                warning("%s, %s, seed %d: %s", table->about.name, row->name, seed->number,
                        seed->note);
        }
    }
}

Status report_write(Store *store, const char *const *printed) {
    Report report;
    TRY(start(&report, store, store->folder));
    TRY(store_save(store));
    TRY(write_all(&report, store));
    TRY(store_tidy(store, "latex figures slurm " PLOTS_FOLDER " " FRONTS_FOLDER " " OVERVIEW_FOLDER
                          " " DIFFERENCES_FOLDER));
    TRY(store_warn_of_strays(&(int){0}, store));
    for (int i = 0; i < report.count; i++)
        warn_of_other_code(&report.tables[i]);
    print_tables(&report, printed);
    if (report.plot_failure)
        return fail("the report lacks plots: %s", report.plot_failure);
    return store->pool->status;
}

static Status report_folder(Pool *pool, const char *folder) {
    Store store;
    TRY(store_open(&store, pool, folder));
    TRY(report_write(&store, NULL));
    return store_check(&store);
}

static Status run_report(const Invocation *invocation) {
    const char *folder = invocation->operands[0];
    if (!is_folder(folder))
        return fail("%s: no such folder; give the folder that run or sweep wrote", folder);
    int lock = -1;
    TRY(folder_lock(&lock, folder));
    Status status = report_folder(invocation->pool, folder);
    close(lock);
    return status;
}

const Command report_command = {
    .name = "report",
    .usage = "DIR",
    .summary = "write tables, plots and the report again from the records",
    .details =
        "DIR is the --out of run or sweep; its run folders are not needed. Writes "
        "report.html, report.md, latex/, plots/, the CSV files of each table, and claims.csv.",
    .least_operands = 1,
    .most_operands = 1,
    .run = run_report};

// The files of a report.
#include "bench/report/report.h"

#include "base/file.h"
#include "base/version.h"
#include "bench/plotting/plot.h"
#include "bench/report/pages.h"
#include "bench/report/sections/sections.h"
#include "bench/report/table_csv.h"
#include "commit.h"

#include <string.h>

typedef struct {
    Pool *pool;
    const char *folder;     // where it is written
    const char *shown_from; // the folder whose figures its pages show
    Contents contents;
    const char *plot_failure; // the rest is written all the same
} Report;

static const char *path_in(const Report *report, const char *before, const char *name,
                           const char *after) {
    return pool_text(report->pool, "%s/%s%s%s", report->folder, before, name, after);
}

static void note_plot_failure(Report *report, Status status) {
    if (status != STATUS_OK)
        report->plot_failure = pool_text(report->pool, "%s", error_message());
}

static Status outcome(const Report *report) {
    if (report->plot_failure)
        return fail("the report lacks plots: %s", report->plot_failure);
    return report->pool->status;
}

static Status write_table(Report *report, Section *section, const Table *table,
                          const Store *store) {
    TRY(table_write_csv(table, store));
    TRY(differences_write_csv(table, report->pool, report->folder));
    note_plot_failure(
        report, section_make(section, report->pool, table, report->shown_from, report->folder));
    TRY(report->pool->status);
    AtomicFile file;
    TRY(make_folders(path_in(report, "latex", "", "")));
    TRY(atomic_open(&file, path_in(report, "latex/", table->about.name, ".tex")));
    latex_write_section(file.stream, section->document.first);
    return atomic_commit(&file);
}

static Status compare_with_paper(Report *report) {
    Contents *contents = &report->contents;
    Table *tables = pool_array(report->pool, contents->count, sizeof *tables);
    if (!tables)
        return STATUS_FAILED;
    for (int i = 0; i < contents->count; i++) {
        tables[i] = *contents->sections[i].table;
        contents->with_paper = contents->with_paper || *tables[i].about.paper;
    }
    if (!contents->with_paper)
        return STATUS_OK;
    TRY(claims_judge(&contents->claims, report->pool, tables, contents->count));
    TRY(claims_write_csv(contents->claims, path_in(report, "claims.csv", "", "")));
    TRY(paper_rows_match(&contents->paper_rows, report->pool, tables, contents->count));
    note_plot_failure(report, overview_write(contents->paper_rows, report->pool, report->folder));
    return STATUS_OK;
}

// `within` is "", or a folder with its slash.
static Status write_page(const Report *report, const Document *page, const char *within) {
    AtomicFile file;
    TRY(make_folders(path_in(report, within, "", "")));
    TRY(atomic_open(&file, path_in(report, within, PAGE_NAME, ".md")));
    markdown_write(file.stream, page);
    TRY(atomic_commit(&file));
    TRY(atomic_open(&file, path_in(report, within, PAGE_NAME, ".html")));
    if (html_write(file.stream, page) == STATUS_OK)
        return atomic_commit(&file);
    atomic_discard(&file);
    return STATUS_FAILED;
}

static int count_figures(const Document *page) {
    int count = 0;
    for (const DocumentBlock *block = page->first; block; block = block->next)
        count += block->kind == BLOCK_FIGURE;
    return count;
}

static Status write_pages(Report *report) {
    Document page = {report->pool, .folder = report->shown_from}, tuning = page;
    TRY(compare_with_paper(report));
    TRY(page_compose_report(&page, &report->contents));
    TRY(write_page(report, &page, ""));
    TRY(page_compose_tuning(&tuning, &report->contents));
    if (tuning.first)
        TRY(write_page(report, &tuning, TUNING_FOLDER "/"));
    const char *line =
        pool_text(report->pool, "setbench %s (%s), with %d plots\n", SETBENCH_VERSION,
                  SETBENCH_COMMIT, count_figures(&page) + count_figures(&tuning));
    return file_write(path_in(report, WRITER_FILE, "", ""), line, strlen(line));
}

static Status write_all(Report *report, const Store *store, const Table *tables, int count) {
    for (const Roster *roster = store->rosters; roster < store->rosters + store->roster_count;
         roster++) {
        if (roster->count > 0)
            TRY(about_write(&roster->about,
                            path_in(report, "", roster->about.name, RESULTS_ABOUT)));
    }
    Section *sections = pool_array(report->pool, count, sizeof *sections);
    if (!sections)
        return STATUS_FAILED;
    report->contents = (Contents){sections, .count = count};
    for (int i = 0; i < count; i++)
        TRY(write_table(report, &sections[i], &tables[i], store));
    return write_pages(report);
}

Status report_write_copy(const Store *store, const Table *tables, int count, const char *folder) {
    Report report = {store->pool, folder, .shown_from = store->folder};
    Store moved = *store;
    moved.folder = folder;
    plots_stop_drawing();
    return write_all(&report, &moved, tables, count);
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

static Status write_in_store(Report *report, Store *store) {
    *report = (Report){store->pool, store->folder, .shown_from = store->folder};
    Table *tables = NULL;
    int count = 0;
    TRY(tables_make(&tables, &count, store));
    TRY(store_save(store));
    TRY(write_all(report, store, tables, count));
    TRY(store_tidy(store, "latex figures slurm " PLOTS_FOLDER " " FRONTS_FOLDER " " OVERVIEW_FOLDER
                          " " DIFFERENCES_FOLDER " " TUNING_FOLDER));
    TRY(store_warn_of_strays(&(int){0}, store));
    for (int i = 0; i < count; i++)
        warn_of_other_code(&tables[i]);
    return STATUS_OK;
}

static bool is_listed(const char *const *names, const char *name) {
    while (names && *names && strcmp(*names, name) != 0)
        names++;
    return !names || *names;
}

static void print_tables(const Report *report, const char *const *printed) {
    for (int i = report->contents.count - 1; i >= 0; i--) {
        const Section *section = &report->contents.sections[i];
        const char *name = section->table->about.name;
        if (!is_listed(printed, name))
            continue;
        putchar('\n');
        text_write_section(stdout, section->document.first);
        printf("CSV:    %s\n", path_in(report, "", name, ".csv"));
        if (!table_is_tuning_round(section->table) &&
            is_file(path_in(report, PLOTS_FOLDER "/", name, ".svg")))
            printf("Figure: %s\n", path_in(report, PLOTS_FOLDER "/", name, ".png"));
    }
}

static Status finish(const Report *report) {
    printf("Report: %s\n", path_in(report, "", PAGE_NAME, ".html"));
    return outcome(report);
}

Status report_write(Store *store, const char *const *printed) {
    Report report;
    TRY(write_in_store(&report, store));
    print_tables(&report, printed);
    return finish(&report);
}

// Behind the tables that the paper has earlier, and those of the same name from earlier folders.
static void insert_section(Contents *contents, Section section) {
    int place = contents->count++;
    for (; place > 0; place--) {
        const Section *before = &contents->sections[place - 1];
        if (paper_table_index(before->table->about.name) <=
            paper_table_index(section.table->about.name))
            break;
        contents->sections[place] = *before;
    }
    contents->sections[place] = section;
}

static Status add_folder(Report *joint, const ReportSource *source) {
    Report own;
    TRY(write_in_store(&own, source->store));
    if (own.plot_failure)
        joint->plot_failure = own.plot_failure;
    for (int i = 0; i < own.contents.count; i++) {
        Section section = own.contents.sections[i];
        section.prefix = source->prefix;
        insert_section(&joint->contents, section);
    }
    return STATUS_OK;
}

Status report_write_joint(Pool *pool, const char *folder, const ReportSource *sources, int count) {
    Report joint = {pool, folder, .shown_from = folder};
    int tables = 0;
    for (int i = 0; i < count; i++)
        tables += sources[i].store->roster_count;
    if (!(joint.contents.sections = pool_array(pool, tables, sizeof(Section))))
        return STATUS_FAILED;
    for (int i = 0; i < count; i++)
        TRY(add_folder(&joint, &sources[i]));
    Document page = {pool, .folder = folder};
    TRY(compare_with_paper(&joint));
    TRY(page_compose_report(&page, &joint.contents));
    TRY(write_page(&joint, &page, ""));
    return finish(&joint);
}

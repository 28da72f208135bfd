#include "bench/report/pages.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/text.h"
#include "bench/figures/figures.h"
#include "bench/report/report.h"
#include "bench/report/sections/sections.h"

#include <string.h>

#define EVERY_RUN "Every run of the paper's experiments"
#define TERMS "How to read the tables"

typedef enum { OF_PAPER, OF_OUR_OWN, OF_TUNING } Topic;

// As bench/tune/rounds.c names them.
bool table_is_tuning_round(const Table *table) {
    return text_matches("*-round-[1-4]", table->about.name) &&
           text_matches("*: round [1-4] of 4", table->about.title);
}

static Topic topic_of(const Table *table) {
    if (*table->about.paper)
        return OF_PAPER;
    return table_is_tuning_round(table) ? OF_TUNING : OF_OUR_OWN;
}

static const char *title_of(const Table *table) {
    return *table->about.title ? table->about.title : table->about.name;
}

static void add_file_link(Document *document, const char *text, const Table *table,
                          const char *ending) {
    const char *file = pool_text(document->pool, "%s%s", table->about.name, ending);
    document_add_linked(document, BLOCK_NOTE, text, (Link){file, .path = file});
}

// A round has many trials, and the plot of the fronts says all that theirs would.
static void add_round(Document *document, const Table *table) {
    document_add(document, BLOCK_FOLD, "The trials of this round");
    section_add_table(document, table);
    section_add_all_seeds(document, table);
    section_add_origin(document, table);
}

// The paper's experiments have had their own tables by then, so more of them is folded away.
static Status add_experiment(Document *document, const Table *table, const char *folder) {
    bool of_paper = topic_of(table) == OF_PAPER;
    document_add(document, BLOCK_PARAGRAPH, table->about.description);
    section_add_table(document, table);
    if (!of_paper)
        section_add_all_seeds(document, table);
    Status status = section_add_plots(document, table, folder);
    document_add(document, BLOCK_FOLD,
                 of_paper ? "More figures, and how these runs were made"
                          : "How these runs were made");
    if (of_paper)
        section_add_all_seeds(document, table);
    section_add_origin(document, table);
    add_file_link(document, "The figures of each row are in", table, ".csv");
    add_file_link(document, "The figures of each seed are in", table, RESULTS_SEEDS);
    TRY(status);
    TRY(section_add_curves(document, table, folder));
    return section_add_counterexamples(document, table, folder);
}

Status section_make(Section *section, Pool *pool, const Table *table, const char *shown_from,
                    const char *folder) {
    *section = (Section){table, {pool, .folder = shown_from}, .prefix = ""};
    document_add(&section->document, BLOCK_HEADING, title_of(table));
    if (topic_of(table) != OF_TUNING)
        return add_experiment(&section->document, table, folder);
    add_round(&section->document, table);
    return STATUS_OK;
}

// A link needs a heading that no other section has.
static const char *heading_of(Pool *pool, const Contents *contents, const Section *section) {
    const char *title = title_of(section->table);
    for (int i = 0; i < contents->count; i++) {
        const Section *other = &contents->sections[i];
        if (other != section && text_same_name(title_of(other->table), title))
            return pool_text(pool, "%s (%s%s)", title, section->prefix, section->table->about.name);
    }
    return title;
}

static int count_sections(const Contents *contents, Topic topic) {
    int count = 0;
    for (int i = 0; i < contents->count; i++)
        count += topic_of(contents->sections[i].table) == topic;
    return count;
}

static void add_sections(Document *page, const Contents *contents, Topic topic) {
    const Section *end = contents->sections + contents->count;
    bool has_list = topic != OF_TUNING && count_sections(contents, topic) > 1;
    for (const Section *section = contents->sections; section < end && has_list; section++) {
        const char *heading = heading_of(page->pool, contents, section);
        if (topic_of(section->table) == topic)
            document_add_linked(page, BLOCK_ITEM, "", (Link){heading, .heading = heading});
    }
    for (const Section *section = contents->sections; section < end; section++) {
        if (topic_of(section->table) != topic)
            continue;
        document_add(page, BLOCK_HEADING, heading_of(page->pool, contents, section));
        document_append(page, section->document.first->next, section->prefix);
    }
}

static bool has_rows_of(const Table *table, const NumberedTable *numbered, PaperRows all) {
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (row->paper_line >= 0 && numbered_table_of(&all.items[row->paper_line]) == numbered)
            return true;
    }
    return false;
}

static void add_paper_table(Document *page, const Contents *contents, const NumberedTable *table) {
    section_add_paper_table(page, table, numbered_rows(table, contents->paper_rows));
    for (int i = 0; i < contents->count; i++) {
        const Section *section = &contents->sections[i];
        const char *heading = heading_of(page->pool, contents, section);
        if (has_rows_of(section->table, table, contents->paper_rows))
            document_add_linked(page, BLOCK_PARAGRAPH,
                                "All our runs of this experiment, with their plots, are under",
                                (Link){heading, .heading = heading});
    }
}

static void add_comparison(Document *page, const Contents *contents) {
    document_add(page, BLOCK_PART, "Summary");
    section_add_summary(page, contents->paper_rows);
    document_add(page, BLOCK_PART, "The paper's tables");
    document_add(
        page, BLOCK_PARAGRAPH,
        "In each table, our figure comes first, the paper's follows, and Δ is ours minus the "
        "paper's. The paper calls the column PGD \"falsified\", and the column Verified "
        "\"fast-verified\". CNN3 and CNN6 are its small and its large convolutional network.");
    document_add(page, BLOCK_PARAGRAPH,
                 "A seed is one training run with its own random choices. The paper runs 5 seeds "
                 "and reports the best 3, as their mean ± standard deviation with the highest in "
                 "brackets. We also report the best 3, or all where a row has fewer. The column "
                 "Seeds says how many we have run. More than 5 give our figure a small advantage.");
    document_add(page, BLOCK_PARAGRAPH,
                 "Where rows are missing, the commands that run them follow the table. They can "
                 "take days without a GPU. Add --dry-run for an estimate, and --out with the "
                 "folder that is to get the results.");
    for (const NumberedTable *table = numbered_tables; table->number; table++)
        add_paper_table(page, contents, table);
    document_add(page, BLOCK_PART, "The paper's claims");
    section_add_claims(page, contents->claims);
}

// Those that `setbench tune` has drawn.
static Status add_fronts(Document *page) {
    NameList plots = {0};
    TRY(folder_list(&plots, page->pool, pool_text(page->pool, "%s/" FRONTS_FOLDER, page->folder),
                    "*.svg"));
    for (int i = 0; i < plots.count; i++)
        document_add_figure(page,
                            "Each dot is a trial of full length, evaluated on held-out training "
                            "samples. A line joins the trials that no other trial of the same "
                            "search beats in both accuracies, which are called its front. A ring "
                            "marks the trial whose options were chosen.",
                            pool_text(page->pool, FRONTS_FOLDER "/%s", plots.names[i]));
    return STATUS_OK;
}

static Status add_way_to_tuning(Document *page, const Contents *contents) {
    document_add(page, BLOCK_PART, "Tuning");
    const char *linked = NULL;
    for (int i = 0; i < contents->count; i++) {
        const char *prefix = contents->sections[i].prefix;
        if (topic_of(contents->sections[i].table) != OF_TUNING ||
            (linked && strcmp(linked, prefix) == 0))
            continue;
        linked = prefix;
        const char *folder = pool_text(page->pool, "%s" TUNING_FOLDER, prefix);
        document_add_linked(
            page, BLOCK_PARAGRAPH,
            "Tuning is the search for the best options of each method. Its trials have a page of "
            "their own, in",
            (Link){folder, .path = pool_text(page->pool, "%s/" PAGE_NAME ".md", folder)});
    }
    bool is_all = count_sections(contents, OF_TUNING) == contents->count;
    return is_all ? add_fronts(page) : STATUS_OK;
}

// Those that `setbench figures --out FOLDER/figures` has drawn.
static void add_illustrations(Document *page) {
    for (int i = 0, added = 0; figures[i].name; i++) {
        const char *path = pool_text(page->pool, "figures/%s.svg", figures[i].name);
        if (!is_file(pool_text(page->pool, "%s/%s", page->folder, path)))
            continue;
        if (added++ == 0)
            document_add(page, BLOCK_PART, "The paper's figures");
        document_add_figure(page, figures[i].caption, path);
    }
}

// Between blanks.
static const char *methods_in(Pool *pool, const Contents *contents) {
    const char *names = "";
    for (int i = 0; i < contents->count; i++) {
        const Table *table = contents->sections[i].table;
        for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
            names = words_union(pool, names, row_option(row, "method"));
    }
    return names;
}

Status page_compose_report(Document *page, const Contents *contents) {
    bool with_paper = contents->with_paper;
    page->title = "setbench report";
    section_add_opening(page, with_paper);
    document_add_linked(page, BLOCK_PARAGRAPH, "The other columns and terms are explained under",
                        (Link){TERMS, .heading = TERMS});
    if (with_paper)
        add_comparison(page, contents);
    if (count_sections(contents, OF_OUR_OWN) > 0) {
        document_add(page, BLOCK_PART, with_paper ? "Beyond the paper" : "Results");
        if (with_paper)
            document_add_linked(page, BLOCK_PARAGRAPH,
                                "These experiments are not in the paper. Where we have added "
                                "rows or verifiers to one of the paper's, they are under",
                                (Link){EVERY_RUN, .heading = EVERY_RUN});
        add_sections(page, contents, OF_OUR_OWN);
    }
    if (count_sections(contents, OF_TUNING) > 0)
        TRY(add_way_to_tuning(page, contents));
    if (with_paper) {
        document_add(page, BLOCK_PART, EVERY_RUN);
        document_add(page, BLOCK_PARAGRAPH,
                     "This part has all our runs of each experiment, also those with another "
                     "network or other settings than the paper's. It adds the verifiers that the "
                     "paper does not use.");
        add_sections(page, contents, OF_PAPER);
    }
    add_illustrations(page);
    document_add(page, BLOCK_PART, TERMS);
    section_add_terms(page, with_paper, methods_in(page->pool, contents));
    return page->pool->status;
}

Status page_compose_tuning(Document *page, const Contents *contents) {
    if (count_sections(contents, OF_TUNING) == 0)
        return STATUS_OK;
    page->title = "setbench report: tuning";
    page->to_folder = "../";
    document_add(page, BLOCK_PARAGRAPH,
                 "Tuning searches for the best options of each training method, and gives every "
                 "method the same number of epochs to spend. A trial is one training run with one "
                 "choice of options. It is judged on training samples that were held out of its "
                 "training, so the test set has no part in the choice.");
    document_add_linked(page, BLOCK_PARAGRAPH, "The columns of the tables are explained in",
                        (Link){"the main report", .path = PAGE_NAME ".md"});
    document_add(page, BLOCK_PART, "The best trials");
    document_add(page, BLOCK_PARAGRAPH,
                 "A search that has ended has a plot here. The folder " FRONTS_FOLDER " has its "
                 "figures, and its chosen options as an experiment that \"setbench run\" can run.");
    TRY(add_fronts(page));
    document_add(page, BLOCK_PART, "The rounds");
    document_add(page, BLOCK_PARAGRAPH,
                 "A search has four rounds. The first tries options from all over the allowed "
                 "ranges, with a quarter of the epochs. The second repeats the better half of "
                 "those trials with half of the epochs, and the third repeats the better half "
                 "again with all the epochs. The fourth tries new options near the best ones.");
    add_sections(page, contents, OF_TUNING);
    return page->pool->status;
}

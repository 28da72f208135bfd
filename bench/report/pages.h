// The pages of a report: which parts they have, and in what order.
#pragma once

#include "bench/report/claims.h"
#include "bench/report/paper.h"

#define TUNING_FOLDER "tuning"
#define PAGE_NAME "report" // .md and .html

// One of our tables, with all that is shown of it.
typedef struct {
    const Table *table;
    Document document;  // begins with its heading
    const char *prefix; // the way from the page's folder to the table's: "", or such as "mnist/"
} Section;

// Draws its plots into FOLDER/plots. If only the drawing fails, the sheets are whole.
Status section_make(Section *section, Pool *pool, const Table *table, const char *shown_from,
                    const char *folder);

bool table_is_tuning_round(const Table *table);

typedef struct {
    Section *sections; // of one folder or of several, in their order
    int count;
    bool with_paper; // a table stands beside one of the paper's; only then are the next two set
    PaperRows paper_rows;
    Claims claims;
} Contents;

Status page_compose_report(Document *page, const Contents *contents);
Status page_compose_tuning(Document *page, const Contents *contents); // empty if it has no rounds

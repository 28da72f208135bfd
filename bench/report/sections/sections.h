// The parts of a report.
#pragma once

#include "bench/report/charts/chart.h"
#include "bench/report/claims.h"
#include "bench/report/numbered_tables.h"

#define OVERVIEW_FOLDER "overview"
#define DIFFERENCES_FOLDER "differences"

// What the report is about, and the terms that it cannot do without; then all the others.
void section_add_opening(Document *document, bool with_paper);
void section_add_terms(Document *document, bool with_paper, const char *method_names);

// Which of the paper's rows have been run, and how near they come. It shows the plot that
// overview_write draws into FOLDER/overview, beside rows.csv.
void section_add_summary(Document *document, PaperRows rows);
Status overview_write(PaperRows rows, Pool *pool, const char *folder);

// With its heading. `rows` are that table's.
void section_add_paper_table(Document *document, const NumberedTable *table, PaperRows rows);
void section_add_readings(Document *document, PaperRows rows);

void section_add_claims(Document *document, Claims claims);

// One of our tables: its leading sheets with their notices, its further sheets, and its sources.
void section_add_table(Document *document, const Table *table);
void section_add_all_seeds(Document *document, const Table *table);
void section_add_origin(Document *document, const Table *table);

// The notices before a table's sheets, and those after them.
void section_add_warnings(Document *document, const Table *table);
void section_add_row_notices(Document *document, const Table *table);

// Ours beside the figures that results/published.csv has for this table, if any.
void section_add_published(Document *document, const Table *table);

// Each row against the leader of its group, with intervals.
void section_add_differences(Document *document, const Table *table);
Status differences_write_csv(const Table *table, Pool *pool, const char *folder);

// The rows ranked by the complete verifier, and pictures of its counterexamples in FOLDER/plots.
void section_add_search(Document *document, const Table *table);
Status section_add_counterexamples(Document *document, const Table *table, const char *folder);

// These two draw plots into FOLDER/plots, and add them: the table's leading ones, and those along
// the epochs and the search's budget.
Status section_add_plots(Document *document, const Table *table, const char *folder);
Status section_add_curves(Document *document, const Table *table, const char *folder);

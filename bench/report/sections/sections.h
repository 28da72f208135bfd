// The parts of a report.
#pragma once

#include "bench/report/claims.h"

#define PLOTS_FOLDER "plots"
#define OVERVIEW_FOLDER "overview"
#define DIFFERENCES_FOLDER "differences"

// Which of the paper's rows have been run, and ours against its figures. Writes FOLDER/overview.
// If only the drawing fails, the sheet has been added.
Status section_add_coverage(Document *document, const Table *tables, int count, const char *folder);

void section_add_verdicts(Document *document, Claims claims); // a line for each claim
void section_add_evidence(Document *document, Claims claims); // with its own heading

// Heading, sheets and notes.
void section_add_table(Document *document, const Table *table);

// Ours beside the figures that results/published.csv has for this table, if any.
void section_add_published(Document *document, const Table *table);

// Each row against the leader of its group, with intervals.
void section_add_differences(Document *document, const Table *table);
Status differences_write_csv(const Table *table, Pool *pool, const char *folder);

// The rows ranked by the complete verifier, and pictures of its counterexamples in FOLDER/plots.
void section_add_search(Document *document, const Table *table);
Status section_add_counterexamples(Document *document, const Table *table, const char *folder);

// Those of its plots that have a line for each row.
Status section_add_curves(Document *document, const Table *table, const char *folder);

// Draws the table's plots into FOLDER/plots, and adds them.
Status section_add_plots(Document *document, const Table *table, const char *folder);

// The paper's tables and protocol, from results/paper.csv and results/paper-protocol.ini.
#pragma once

#include "base/csv.h"
#include "bench/report/table.h"

extern const char *const paper_tables[]; // in the paper's order, then NULL
int paper_table_index(const char *name); // their number if it is none of them

Status paper_read(Csv *paper, const char *name); // results/NAME.csv, as it was built in

// A line of results/paper.csv, and what we have of it.
typedef struct {
    const char *experiment, *dataset, *arch, *name;
    const char *eps; // as the paper writes it
    Statistic figures[MAX_METRICS];

    // Of our finished rows, one under the paper's protocol if there is one, and then the one with
    // the most seeds. NULL if none has finished.
    const TableRow *ours;
    const Group *group; // that holds it
    const Table *table;

    const TableRow *unfinished; // asked for under the protocol, with no seed done; or NULL
} PaperRow;

typedef struct {
    PaperRow *items;
    int count;
} PaperRows;

Status paper_rows_match(PaperRows *rows, Pool *pool, const Table *tables, int count);

static inline bool paper_row_is_run(const PaperRow *row) { // under the paper's protocol
    return row->ours && row->ours->same_protocol;
}

// Gives each row the figures of the paper's row with its data set, method and varied option, and
// says how it deviates from the paper's protocol.
Status paper_attach(Table *table, Pool *pool);

// Whether results/published.csv, which paper_attach reads too, has this figure for any row.
bool table_has_published(const Table *table, int metric);

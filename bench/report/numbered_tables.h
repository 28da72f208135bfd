// The paper's tables of results, under its numbers. One of our experiments may give two of them.
#pragma once

#include "bench/report/paper.h"

typedef struct {
    int number;
    const char *title;
    const char *experiment;
    const char *dataset, *arch; // NULL unless the experiment's other rows make another table
    const char *option;         // whose values are its rows
    const char *question;       // what it compares, with its terms explained
    const char *finding;        // what the paper reads from it
} NumberedTable;

extern const NumberedTable numbered_tables[]; // ends with number 0

const char *numbered_heading(Pool *pool, const NumberedTable *table); // "Table 3: input sets"
PaperRows numbered_rows(const NumberedTable *table, PaperRows all);
const NumberedTable *numbered_table_of(const PaperRow *row);

// A block is the rows of a table that share a data set.
PaperRows paper_rows_first_block(PaperRows rows);
PaperRows paper_rows_after_block(PaperRows rows);

int paper_rows_run(PaperRows rows); // how many, under the paper's protocol

// How one of our accuracies stands to the paper's. Up to one point either way is near.
typedef enum { STANDING_NEAR, STANDING_HIGHER, STANDING_LOWER, STANDING_NONE } Standing;

Standing paper_row_standing(const PaperRow *row, int metric); // none unless under its protocol

// The paper's claims (results/paper-claims.csv), held against our tables.
#pragma once

#include "bench/report/formats/document.h"
#include "bench/report/table.h"

typedef enum { // a claim gets the last that one of its comparisons gets
    VERDICT_HOLDS,
    VERDICT_TOO_CLOSE,
    VERDICT_SPREAD_UNKNOWN,
    VERDICT_DOES_NOT_HOLD,
    VERDICT_NOT_TESTED,
    VERDICT_COUNT
} Verdict;

extern const Cell verdict_cells[VERDICT_COUNT];

typedef struct {
    const char *text, *table, *dataset, *arch;
    Verdict verdict;  // under the paper's protocol, with every seed finished
    Verdict observed; // on our runs, whatever their protocol
    Verdict by_means; // likewise, but as the paper compares: its summaries, with no interval
    const char *evidence;
} Claim;

typedef struct {
    Claim *items;
    int count;
} Claims;

Status claims_judge(Claims *claims, Pool *pool, const Table *tables, int count);
Status claims_write_csv(Claims claims, const char *path);

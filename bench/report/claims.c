#include "bench/report/claims.h"

#include "base/csv_line.h"
#include "base/file.h"
#include "bench/report/captions.h"
#include "bench/report/paper.h"

#include <string.h>

const Cell verdict_cells[VERDICT_COUNT] = {{"holds", CELL_GOOD},
                                           {"too close to call", CELL_PLAIN},
                                           {"spread unknown", CELL_PLAIN},
                                           {"does not hold", CELL_BAD},
                                           {"not tested", CELL_QUOTED}};

enum { MAX_CITED = 8 };

typedef struct {
    Pool *pool;
    const Csv *claims;
    int line;
    const TableRow *rows[MAX_CITED]; // the claim's own, then the others; NULL while not found
    const char *names[MAX_CITED];
    int count;
} Case;

static const char *stated(const Case *trial, const char *column) {
    return pool_text(trial->pool, "%s", csv_text(trial->claims, trial->line, column));
}

static long merit(const TableRow *row) {
    bool has_papers_network = strcmp(row->arch, row->paper_arch) == 0;
    return ((2L * row->same_protocol + has_papers_network) << 32) + row_done(row);
}

// Takes those of the rows that are better than what the case has.
static void offer(Case *trial, const TableRow *rows, int count, bool only_same_protocol) {
    for (const TableRow *row = rows; row < rows + count; row++) {
        if (!row_done(row) || (only_same_protocol && !row->same_protocol) ||
            !csv_is(trial->claims, trial->line, "dataset", row->dataset) ||
            !csv_is(trial->claims, trial->line, "arch", row->paper_arch))
            continue;
        for (int i = 0; i < trial->count; i++) {
            if (strcmp(row->paper_row, trial->names[i]) == 0 &&
                (!trial->rows[i] || merit(row) > merit(trial->rows[i])))
                trial->rows[i] = row;
        }
    }
}

// That of its weakest row; -1 while one is missing.
static long case_merit(const Case *trial) {
    long least = trial->rows[0] ? merit(trial->rows[0]) : -1;
    for (int i = 1; i < trial->count; i++) {
        long own = trial->rows[i] ? merit(trial->rows[i]) : -1;
        least = own < least ? own : least;
    }
    return least;
}

// Rows under the paper's protocol may come from anywhere. Others must stand in one group.
static Case find_rows(const Case *empty, const Table *tables, int count) {
    Case anywhere = *empty, best = *empty;
    for (const Table *table = tables; table < tables + count; table++) {
        if (!csv_is(empty->claims, empty->line, "table", table->about.paper))
            continue;
        offer(&anywhere, table->rows, table->row_count, true);
        for (int g = 0; g < table->group_count; g++) {
            Case together = *empty;
            offer(&together, table->groups[g].rows, table->groups[g].count, false);
            best = case_merit(&together) > case_merit(&best) ? together : best;
        }
    }
    return case_merit(&anywhere) > case_merit(&best) ? anywhere : best;
}

// `lead` is in the claim's direction. A tie is no win.
static Verdict verdict_of(Difference lead) {
    if (isnan(lead.mean))
        return VERDICT_NOT_TESTED;
    if (isnan(lead.low))
        return VERDICT_SPREAD_UNKNOWN;
    return lead.low > 0     ? VERDICT_HOLDS
           : lead.high <= 0 ? VERDICT_DOES_NOT_HOLD
                            : VERDICT_TOO_CLOSE;
}

static Verdict worse(Verdict a, Verdict b) {
    return a > b ? a : b;
}

static void compare(Claim *claim, const Case *trial, int metric) {
    Pool *pool = trial->pool;
    const TableRow *own = trial->rows[0];
    bool above = csv_is(trial->claims, trial->line, "relation", "above");
    const char *text = pool_text(pool, "%s: %s (%s)", metrics[metric].heading, row_title(own),
                                 metric_format(pool, metric, own->all[metric].mean));
    for (int i = 1; i < trial->count; i++) {
        const TableRow *other = trial->rows[i], *high = above ? own : other,
                       *low = above ? other : own;
        claim->observed =
            worse(claim->observed, verdict_of(difference_of(high->all[metric], low->all[metric])));
        double lead = high->value[metric].mean - low->value[metric].mean;
        claim->by_means = worse(claim->by_means, verdict_of((Difference){lead, lead, lead}));
        text = pool_text(
            pool, "%s%s%s (%s; %s)", text, i == 1 ? " against " : ", ", row_title(other),
            metric_format(pool, metric, other->all[metric].mean),
            difference_text(pool, metric, difference_of(own->all[metric], other->all[metric])));
    }
    claim->evidence = pool_join(pool, claim->evidence, ". ", text);
}

// Why these rows cannot be compared under any protocol, or "".
static const char *obstacle(const Case *trial, bool of_times) {
    const TableRow *own = trial->rows[0];
    for (int i = 0; i < trial->count; i++) {
        const TableRow *row = trial->rows[i];
        if (row_done(row) < row->seed_count)
            return pool_text(trial->pool, "Not all seeds are done (%s: %s)", row_title(row),
                             row_status(trial->pool, row));
        if (i > 0 && rows_share_runs(own, row))
            return pool_text(trial->pool, "%s and %s are the same runs", row_title(own),
                             row_title(row));
        if (of_times && (strcmp(row->timed_on, own->timed_on) != 0 || strstr(row->timed_on, "; ")))
            return "The times are from different machines or back ends";
    }
    return "";
}

static void judge(Claim *claim, const Case *trial) {
    const char *named = stated(trial, "metrics");
    bool of_times = words_contain(named, metrics[METRIC_SECONDS].name), same_protocol = true;
    claim->observed = claim->by_means = VERDICT_HOLDS;
    for (int m = 0; m < metric_count; m++) {
        if (words_contain(named, metrics[m].name))
            compare(claim, trial, m);
    }
    if (claim->observed == VERDICT_NOT_TESTED) { // a figure was not measured
        claim->evidence = "";
        return;
    }
    const char *remark = obstacle(trial, of_times);
    if (*remark)
        claim->observed = claim->by_means = VERDICT_NOT_TESTED;
    if (claim->observed == VERDICT_SPREAD_UNKNOWN)
        remark = SPREAD_UNKNOWN_TEXT;
    claim->evidence = pool_join(trial->pool, claim->evidence, ". ", remark);
    for (int i = 0; i < trial->count; i++)
        same_protocol &=
            trial->rows[i]->same_protocol && !(of_times && trial->rows[i]->side_by_side);
    claim->verdict = same_protocol ? claim->observed : VERDICT_NOT_TESTED;
}

static Claim claim_of(Case trial, const Table *tables, int count) {
    Claim claim = {stated(&trial, "claim"),   stated(&trial, "table"),
                   stated(&trial, "dataset"), stated(&trial, "arch"),
                   VERDICT_NOT_TESTED,        VERDICT_NOT_TESTED,
                   VERDICT_NOT_TESTED,        ""};
    const char *names = pool_join(trial.pool, stated(&trial, "row"), " ", stated(&trial, "others"));
    for (const char *name = NULL;
         trial.count < MAX_CITED && (name = words_next(trial.pool, &names));)
        trial.names[trial.count++] = name;
    trial = find_rows(&trial, tables, count);
    bool has_all = trial.count > 0;
    for (int i = 0; i < trial.count; i++)
        has_all = has_all && trial.rows[i];
    if (has_all)
        judge(&claim, &trial);
    return claim;
}

Status claims_judge(Claims *claims, Pool *pool, const Table *tables, int count) {
    Csv csv;
    TRY(paper_read(&csv, "paper-claims"));
    *claims = (Claims){pool_array(pool, csv.rows, sizeof(Claim)), 0};
    for (int line = 0; claims->items && line < csv.rows; line++)
        claims->items[claims->count++] =
            claim_of((Case){pool, &csv, line, .count = 0}, tables, count);
    csv_free(&csv);
    return pool->status;
}

static void put_claim(CsvLine *line, const Claim *claim) {
    csv_line_text(line, "table", claim->table);
    csv_line_text(line, "dataset", claim->dataset);
    csv_line_text(line, "arch", claim->arch);
    csv_line_text(line, "claim", claim->text);
    csv_line_text(line, "verdict", verdict_cells[claim->verdict].text);
    csv_line_text(line, "observed", verdict_cells[claim->observed].text);
    csv_line_text(line, "evidence", claim->evidence);
    csv_line_text(line, "by_means", verdict_cells[claim->by_means].text);
    csv_line_end(line);
}

Status claims_write_csv(Claims claims, const char *path) {
    AtomicFile file;
    TRY(atomic_open(&file, path));
    CsvLine line = csv_line_start(file.stream);
    put_claim(&line, claims.items);
    for (int i = 0; i < claims.count; i++)
        put_claim(&line, &claims.items[i]);
    return atomic_commit(&file);
}

// The paper's claims as sheets.
#include "bench/report/sections/sections.h"

#include "bench/report/captions.h"

#include <string.h>

static const char *place_of(Pool *pool, const Claim *claim) {
    return pool_text(pool, "%s, %s", proper_name(claim->dataset), proper_name(claim->arch));
}

// The paper makes some claims for several data sets or networks. Those not tested go unmentioned.
static Cell summary_cell(Pool *pool, Claims claims, const char *text, bool under_papers_protocol) {
    Cell cell = {"", CELL_PLAIN};
    for (const Claim *claim = claims.items; claim < claims.items + claims.count; claim++) {
        bool is_ours_alone = claim->verdict != claim->observed;
        if (strcmp(claim->text, text) != 0 || claim->observed == VERDICT_NOT_TESTED ||
            is_ours_alone == under_papers_protocol)
            continue;
        Cell verdict = verdict_cells[claim->observed];
        const char *where = proper_name(claim->dataset);
        if (claim->observed == VERDICT_SPREAD_UNKNOWN)
            verdict.text = claim->by_means == VERDICT_HOLDS ? "means agree, spread unknown"
                                                            : "means disagree, spread unknown";
        cell.style = !*cell.text || cell.style == verdict.style ? verdict.style : CELL_PLAIN;
        cell.text = pool_join(pool, cell.text, "; ",
                              pool_text(pool, "%s (%s)", verdict.text,
                                        under_papers_protocol ? place_of(pool, claim) : where));
    }
    return *cell.text || !under_papers_protocol ? cell : verdict_cells[VERDICT_NOT_TESTED];
}

static bool is_first_of_its_text(Claims claims, int index) {
    for (int i = 0; i < index; i++) {
        if (strcmp(claims.items[i].text, claims.items[index].text) == 0)
            return false;
    }
    return true;
}

static void add_verdicts(Document *document, Claims claims) {
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = SHEET_MAX_COLUMNS};
    for (int i = 0; i < claims.count; i++) {
        const char *text = claims.items[i].text;
        if (!is_first_of_its_text(claims, i))
            continue;
        sheet_add_line(&sheet);
        sheet_put(&sheet, "The paper's claim", text);
        sheet_put_cell(&sheet, "Under its protocol", summary_cell(pool, claims, text, true));
        sheet_put_cell(&sheet, "Under another protocol", summary_cell(pool, claims, text, false));
    }
    document_add_sheet(document, "", &sheet);
}

static void add_evidence(Document *document, Claims claims) {
    static const Cell same = {"", CELL_PLAIN};
    Sheet sheet = {document->pool, .text_columns = SHEET_MAX_COLUMNS};
    for (const Claim *claim = claims.items; claim < claims.items + claims.count; claim++) {
        if (!*claim->evidence)
            continue;
        sheet_add_line(&sheet);
        sheet_put(&sheet, "Claim", claim->text);
        sheet_put(&sheet, "In the paper", place_of(document->pool, claim));
        sheet_put_cell(&sheet, "Verdict", verdict_cells[claim->verdict]);
        sheet_put_cell(&sheet, "Under another protocol",
                       claim->observed == claim->verdict ? same : verdict_cells[claim->observed]);
        sheet_put(&sheet, "Our figures", claim->evidence);
    }
    if (sheet.line_count == 0)
        return;
    document_add(document, BLOCK_FOLD, "The figures behind each verdict");
    document_add_sheet(document,
                       "Each figure is a mean over all seeds. After each rival's figure comes the "
                       "difference from it, with the 95% confidence interval in square brackets.",
                       &sheet);
}

static void add_meanings(Document *document) {
    static const char *const meanings[VERDICT_COUNT] = {
        [VERDICT_HOLDS] = "means that every interval lies on the claim's side of 0.",
        [VERDICT_TOO_CLOSE] = "means that an interval contains 0.",
        [VERDICT_SPREAD_UNKNOWN] = "means that a row has fewer than 3 seeds. We then say only "
                                   "whether the means agree with the claim.",
        [VERDICT_DOES_NOT_HOLD] = "means that an interval lies on the other side of 0.",
        [VERDICT_NOT_TESTED] = "means that a row is missing or unfinished, or that the rows to be "
                               "compared are the same runs."};
    for (int i = 0; i < VERDICT_COUNT; i++) {
        const char *label = pool_text(document->pool, "\"%s\"", verdict_cells[i].text);
        document_add_linked(document, BLOCK_ITEM, meanings[i], (Link){.label = label});
    }
}

void section_add_claims(Document *document, Claims claims) {
    document_add(document, BLOCK_PARAGRAPH,
                 "Each of the paper's claims says that one row beats some others. We test it on "
                 "the differences between those rows over all seeds, with a 95% confidence "
                 "interval for each difference. A run under another protocol, such as one with a "
                 "smaller network, neither confirms nor refutes the paper.");
    add_verdicts(document, claims);
    add_meanings(document);
    add_evidence(document, claims);
}

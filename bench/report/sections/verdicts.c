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

void section_add_verdicts(Document *document, Claims claims) {
    Pool *pool = document->pool;
    Sheet sheet = {pool, .text_columns = SHEET_MAX_COLUMNS};
    for (int i = 0; i < claims.count; i++) {
        const char *text = claims.items[i].text;
        if (!is_first_of_its_text(claims, i))
            continue;
        sheet_add_line(&sheet);
        sheet_put(&sheet, "The paper's claim", text);
        sheet_put_cell(&sheet, "Under its protocol", summary_cell(pool, claims, text, true));
        sheet_put_cell(&sheet, "Under another", summary_cell(pool, claims, text, false));
    }
    document_add_sheet(document, "", &sheet);
}

void section_add_evidence(Document *document, Claims claims) {
    static const Cell same = {"", CELL_PLAIN};
    Sheet sheet = {document->pool, .text_columns = SHEET_MAX_COLUMNS};
    for (const Claim *claim = claims.items; claim < claims.items + claims.count; claim++) {
        if (!*claim->evidence)
            continue;
        sheet_add_line(&sheet);
        sheet_put(&sheet, "Claim", claim->text);
        sheet_put(&sheet, "In the paper", place_of(document->pool, claim));
        sheet_put_cell(&sheet, "Verdict", verdict_cells[claim->verdict]);
        sheet_put_cell(&sheet, "Under our protocol",
                       claim->observed == claim->verdict ? same : verdict_cells[claim->observed]);
        sheet_put(&sheet, "Our figures", claim->evidence);
    }
    if (sheet.line_count == 0)
        return;
    document_add(document, BLOCK_HEADING, "Evidence for the claims");
    document_add_sheet(
        document,
        "Means over all seeds, and the difference with its 95% interval. A claim holds "
        "if every interval lies on its side of 0. A verdict needs the paper's protocol "
        "and every seed; what runs under another protocol show neither confirms nor "
        "refutes the paper.",
        &sheet);
}

#include "bench/publish/derived.h"

#include "base/csv.h"
#include "base/file.h"
#include "base/folder.h"
#include "base/text.h"
#include "bench/publish/figure_lines.h"
#include "bench/report/report.h"
#include "bench/report/sections/sections.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_BYTES = 1 << 30 };

typedef struct {
    const char *path; // of the stored one
    char *stored, *fresh;
} Texts;

// From 1; 0 if the texts are equal.
static int first_other_line(const char *a, const char *b) {
    int line = 1;
    for (; *a && *a == *b; a++, b++)
        line += *a == '\n';
    return *a == *b ? 0 : line;
}

// overview/rows.csv had the paper's network under `arch` until it got a column for that.
static const char *fresh_column(const Csv *stored, const char *path, const char *name) {
    bool has_papers_arch = text_matches("*/" OVERVIEW_FOLDER "/rows.csv", path) &&
                           csv_column(stored, "paper_arch") < 0;
    return has_papers_arch && strcmp(name, "arch") == 0 ? "paper_arch" : name;
}

// Columns come with the versions, and notes are prose.
static bool has_same_cells(Texts texts) {
    Csv stored = {0}, fresh = {0};
    bool same = csv_parse(&stored, texts.stored, texts.path) == STATUS_OK &&
                csv_parse(&fresh, texts.fresh, texts.path) == STATUS_OK &&
                stored.rows == fresh.rows;
    for (int column = 0; same && column < stored.columns; column++) {
        const char *name = fresh_column(&stored, texts.path, csv_cell(&stored, -1, column));
        for (int row = 0; same && row < stored.rows && strcmp(name, "note") != 0; row++)
            same = csv_is(&fresh, row, name, csv_cell(&stored, row, column));
    }
    csv_free(&stored);
    csv_free(&fresh);
    return same;
}

typedef struct {
    const Store *store;
    const char *copy; // the folder of the fresh report
    bool same_writer;
    FigureLines figures; // of the fresh report
    int failing;
} Check;

static bool texts_agree(const Check *check, Texts texts) {
    int line = first_other_line(texts.stored, texts.fresh);
    if (line == 0)
        return true;
    if (check->same_writer) {
        warning("%s:%d: this is not what the records give; 'setbench report' writes it again",
                texts.path, line);
        return false;
    }
    bool same = text_matches("*.csv", texts.path)
                    ? has_same_cells(texts)
                    : figure_lines_cover(&check->figures, texts.stored);
    if (same)
        warning("%s:%d: the numbers agree, but not the rest. The report was written by another "
                "version of setbench or with other plots, which may explain that",
                texts.path, line);
    else
        warning("%s does not have the figures of the records. It was edited, or another version of "
                "setbench gave others; 'setbench report' writes it again",
                texts.path);
    return same;
}

// Another version may draw other plots from the same records, so their data is not compared.
static bool is_compared(const Check *check, const char *name) {
    return text_matches("*.@(csv|ini|md|tex|html)", name) &&
           (check->same_writer || !text_matches(PLOTS_FOLDER "/*", name)) &&
           is_file(store_path(check->store, "", name));
}

static bool file_agrees(const Check *check, const char *name) {
    Texts texts = {.path = store_path(check->store, "", name)};
    const char *fresh = pool_text(check->store->pool, "%s/%s", check->copy, name);
    bool is_read = text_read(&texts.stored, texts.path, MAX_BYTES) == STATUS_OK &&
                   text_read(&texts.fresh, fresh, MAX_BYTES) == STATUS_OK;
    if (!is_read)
        warning("%s", error_message());
    bool same = is_read && texts_agree(check, texts);
    free(texts.stored);
    free(texts.fresh);
    return same;
}

// Compares a folder of the copy with the store's, unless `status` is a failure, and removes it.
static Status use_up(Check *check, const char *within, Status status) {
    Pool *pool = check->store->pool;
    const char *folder = pool_join(pool, check->copy, "/", within);
    NameList entries;
    TRY(folder_list(&entries, pool, folder, "*"));
    for (int i = 0; i < entries.count; i++) {
        const char *name = pool_join(pool, within, "/", entries.names[i]);
        if (is_folder(pool_text(pool, "%s/%s", check->copy, name)))
            status = use_up(check, name, status);
        else if (status == STATUS_OK && is_compared(check, name))
            check->failing += !file_agrees(check, name);
    }
    TRY(folder_remove(pool, folder));
    return status;
}

Status derived_check(int *failing, const Store *store, const Table *tables, int count) {
    const char *temporary = getenv("TMPDIR");
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s/setbench-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(copy))
        return fail("%s: cannot make this folder: %s; set TMPDIR", copy, strerror(errno));
    Status status = report_write_copy(store, tables, count, copy);
    const char *then = last_line_of(store->pool, store_path(store, "", WRITER_FILE));
    const char *now = last_line_of(store->pool, pool_text(store->pool, "%s/" WRITER_FILE, copy));
    Check check = {store, copy, .same_writer = strcmp(then, now) == 0};
    if (status == STATUS_OK)
        status = figure_lines_gather(&check.figures, store->pool, copy, tables, count);
    TRY(use_up(&check, "", status));
    TRY(store_warn_of_strays(failing, store));
    *failing += check.failing;
    return STATUS_OK;
}

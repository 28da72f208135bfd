#include "bench/publish/derived.h"

#include "base/csv.h"
#include "base/file.h"
#include "base/folder.h"
#include "base/text.h"
#include "bench/report/report.h"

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

// Columns come with the versions, and notes are prose.
static bool has_same_cells(Texts texts) {
    Csv stored = {0}, fresh = {0};
    bool same = csv_parse(&stored, texts.stored, texts.path) == STATUS_OK &&
                csv_parse(&fresh, texts.fresh, texts.path) == STATUS_OK &&
                stored.rows == fresh.rows;
    for (int column = 0; same && column < stored.columns; column++) {
        const char *name = csv_cell(&stored, -1, column);
        for (int row = 0; same && row < stored.rows && strcmp(name, "note") != 0; row++)
            same = csv_is(&fresh, row, name, csv_cell(&stored, row, column));
    }
    csv_free(&stored);
    csv_free(&fresh);
    return same;
}

// The numbers in the tables of a Markdown, LaTeX or HTML file. It cuts up the text.
typedef struct {
    char *lines, *rest_of_line;
} Numbers;

static const char *next_number(Numbers *numbers) {
    for (;;) {
        char *rest = numbers->rest_of_line, *number = rest ? strpbrk(rest, "0123456789") : NULL;
        if (number) {
            size_t length = strspn(number, "0123456789.");
            numbers->rest_of_line = number[length] ? number + length + 1 : NULL;
            number[length] = 0;
            return number;
        }
        char *line = text_next_line(&numbers->lines);
        if (!line)
            return NULL;
        bool has_cells = *line == '|' || strstr(line, " & ") || strstr(line, "<td");
        numbers->rest_of_line = has_cells ? line : NULL;
    }
}

// In their order. The fresh tables may have more.
static bool has_same_numbers(Texts texts) {
    Numbers stored = {.lines = texts.stored}, fresh = {.lines = texts.fresh};
    for (const char *number = NULL; (number = next_number(&stored));) {
        const char *found = next_number(&fresh);
        while (found && strcmp(found, number) != 0)
            found = next_number(&fresh);
        if (!found)
            return false;
    }
    return true;
}

static bool texts_agree(Texts texts, bool same_writer) {
    int line = first_other_line(texts.stored, texts.fresh);
    if (line == 0)
        return true;
    if (same_writer) {
        warning("%s:%d: this is not what the records give; 'setbench report' writes it again",
                texts.path, line);
        return false;
    }
    bool same = text_matches("*.csv", texts.path) ? has_same_cells(texts) : has_same_numbers(texts);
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

typedef struct {
    const Store *store;
    const char *copy; // the folder of the fresh report
    bool same_writer;
    int failing;
} Check;

static bool file_agrees(const Check *check, const char *name) {
    Texts texts = {.path = store_path(check->store, "", name)};
    const char *fresh = pool_text(check->store->pool, "%s/%s", check->copy, name);
    bool is_read = text_read(&texts.stored, texts.path, MAX_BYTES) == STATUS_OK &&
                   text_read(&texts.fresh, fresh, MAX_BYTES) == STATUS_OK;
    if (!is_read)
        warning("%s", error_message());
    bool same = is_read && texts_agree(texts, check->same_writer);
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
        else if (status == STATUS_OK && text_matches("*.@(csv|ini|md|tex|html)", name) &&
                 is_file(store_path(check->store, "", name)))
            check->failing += !file_agrees(check, name);
    }
    TRY(folder_remove(pool, folder));
    return status;
}

Status derived_check(int *failing, const Store *store) {
    const char *temporary = getenv("TMPDIR");
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s/setbench-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(copy))
        return fail("%s: cannot make this folder: %s; set TMPDIR", copy, strerror(errno));
    Status status = report_write_copy(store, copy);
    const char *then = last_line_of(store->pool, store_path(store, "", WRITER_FILE));
    const char *now = last_line_of(store->pool, pool_text(store->pool, "%s/" WRITER_FILE, copy));
    Check check = {store, copy, .same_writer = strcmp(then, now) == 0};
    TRY(use_up(&check, "", status));
    TRY(store_warn_of_strays(failing, store));
    *failing += check.failing;
    return STATUS_OK;
}

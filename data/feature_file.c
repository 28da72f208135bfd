// A FeatureList from a file, however its table is laid out.
#include "base/memory.h"
#include "base/text.h"
#include "data/feature_list.h"

#include <string.h>

#define NAME_HEADINGS "@(name|feature|column|variable)?(s)"
#define RADIUS_HEADINGS "@(eps|epsilon|radius|radii)"
#define LOW_HEADINGS "@(low|lower|lo|min|minimum)"
#define HIGH_HEADINGS "@(high|upper|hi|max|maximum)"

enum { NO_NAMES = -1 };

// A table with a row for each feature. A file that has a column for each is seen turned.
typedef struct {
    const Csv *csv;
    bool is_turned;
    int rows, columns;
    int first_row; // 1 below a header
    int names;     // the column, or NO_NAMES
    int values[LIST_OF_RANGES];
} Layout;

static Layout view(const Csv *csv, bool is_turned) {
    int lines = csv->rows + 1;
    return (Layout){csv, is_turned, .rows = is_turned ? csv->columns : lines,
                    .columns = is_turned ? lines : csv->columns, .names = NO_NAMES};
}

static const char *cell(const Layout *layout, int row, int column) {
    return layout->is_turned ? csv_cell(layout->csv, column - 1, row)
                             : csv_cell(layout->csv, row - 1, column);
}

static bool is_number(const char *text) {
    double ignored = 0;
    return text_to_fraction(&ignored, text) == STATUS_OK ||
           text_matches("?([-+])inf?(inity)", text);
}

// -1 unless there is exactly one.
static int find_heading(const Layout *layout, const char *pattern) {
    int found = -1, count = 0;
    for (int column = 0; column < layout->columns; column++) {
        if (text_matches(pattern, cell(layout, 0, column))) {
            found = column;
            count++;
        }
    }
    return count == 1 ? found : -1;
}

// By its heading; else the first that has text; else pandas's index, whose heading is empty.
static int find_names(const Layout *layout) {
    int found = find_heading(layout, NAME_HEADINGS);
    for (int column = 0; found < 0 && column < layout->columns; column++) {
        const char *first = cell(layout, 1, column);
        found = *first && !is_number(first) ? column : found;
    }
    return found < 0 && !*cell(layout, 0, 0) ? 0 : found;
}

static bool fits_by_headings(Layout *layout, FeatureListKind kind) {
    for (int column = 0; column < layout->columns; column++) {
        if (is_number(cell(layout, 0, column)))
            return false;
    }
    layout->first_row = 1;
    layout->values[0] =
        find_heading(layout, kind == LIST_OF_RADII ? RADIUS_HEADINGS : LOW_HEADINGS);
    layout->values[1] = kind == LIST_OF_RADII ? 0 : find_heading(layout, HIGH_HEADINGS);
    if (layout->rows < 2 || layout->values[0] < 0 || layout->values[1] < 0)
        return false;
    layout->names = find_names(layout);
    return true;
}

// The numbers alone, or after the names.
static bool fits_by_position(Layout *layout, FeatureListKind kind) {
    int first = layout->columns - (int)kind;
    if (first != 0 && first != 1)
        return false;
    layout->values[0] = first;
    layout->values[1] = first + 1;
    layout->names = first == 1 ? 0 : NO_NAMES;
    const char *corner = cell(layout, 0, 0), *top = cell(layout, 0, first);
    // Under other headings, two columns might be anything, such as a mean and a deviation.
    bool has_heading = !is_number(top);
    if (has_heading && (kind == LIST_OF_RANGES || text_matches(LOW_HEADINGS, top) ||
                        text_matches(HIGH_HEADINGS, top)))
        return false;
    layout->first_row = has_heading || !*corner;
    if (layout->first_row == layout->rows)
        return false;
    return first == 0 || !*corner || !is_number(cell(layout, layout->first_row, 0));
}

// A feature may itself be called "radius", so a reading with only one feature comes last.
static Status find_layout(Layout *layout, const Csv *csv, FeatureListKind kind) {
    for (int least_features = 2; least_features > 0; least_features--)
        for (int trial = 0; trial < 4; trial++) {
            *layout = view(csv, trial % 2);
            bool fits = trial < 2 ? fits_by_headings(layout, kind) : fits_by_position(layout, kind);
            if (fits && layout->rows - layout->first_row >= least_features)
                return STATUS_OK;
        }
    return fail("%s: cannot tell where its %s are; give it the header %s and a row for each "
                "feature, with decimal points. The names may be left out",
                csv->name, kind == LIST_OF_RADII ? "radii" : "ranges",
                kind == LIST_OF_RADII ? "name,eps" : "name,low,high");
}

static bool count_up_from(const FeatureList *list, int first) {
    for (int i = 0; i < list->count; i++) {
        if (strcmp(list->names[i], text_from_number(first + i).text) != 0)
            return false;
    }
    return true;
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Status check_unique(const FeatureList *list) {
    const char **sorted = (const char **)allocate(list->count, sizeof *sorted);
    if (!sorted)
        return STATUS_FAILED;
    memcpy((void *)sorted, (const void *)list->names, list->count * sizeof *sorted);
    qsort((void *)sorted, list->count, sizeof *sorted, by_name);
    Status status = STATUS_OK;
    for (int i = 1; i < list->count; i++) {
        if (strcmp(sorted[i - 1], sorted[i]) == 0)
            status =
                fail("%s has \"%.80s\" twice; name each feature once", list->csv.name, sorted[i]);
    }
    free((void *)sorted);
    return status;
}

// Row numbers are no names.
static Status take_names(FeatureList *list, const Layout *layout) {
    if (!(list->names = (const char **)allocate(list->count, sizeof *list->names)))
        return STATUS_FAILED;
    for (int i = 0; i < list->count; i++) {
        list->names[i] = cell(layout, layout->first_row + i, layout->names);
        if (!*list->names[i])
            return fail("%s: feature %d has no name; name all, or remove the names", list->csv.name,
                        i + 1);
    }
    if (!count_up_from(list, 0) && !count_up_from(list, 1))
        return check_unique(list);
    free((void *)list->names);
    list->names = NULL;
    return STATUS_OK;
}

static Status take_table(FeatureList *list) {
    const Csv *csv = &list->csv;
    Layout layout;
    TRY(find_layout(&layout, csv, list->kind));
    list->count = layout.rows - layout.first_row;
    if (!(list->values = allocate(list->count, list->kind * sizeof(double))))
        return STATUS_FAILED;
    for (int index = 0; index < list->count * (int)list->kind; index++) {
        int row = layout.first_row + index / (int)list->kind;
        int column = layout.values[index % (int)list->kind];
        if (feature_list_take(list, index, cell(&layout, row, column)) != STATUS_OK)
            return fail("%s:%d: column %d: %s", csv->name,
                        csv->lines[layout.is_turned ? column : row],
                        1 + (layout.is_turned ? row : column), error_message());
    }
    return layout.names == NO_NAMES ? STATUS_OK : take_names(list, &layout);
}

static const char *after_comment(const char *text) {
    return *text == '#' ? text + strcspn(text, "\n") : text;
}

// NumPy's savetxt has only blanks between the cells.
static void separate_by_commas(char *text) {
    for (const char *at = after_comment(text); *at; at = after_comment(at + 1)) {
        if (strchr(",;\t", *at))
            return;
    }
    for (char *at = (char *)after_comment(text); *at; at = (char *)after_comment(at + 1)) {
        bool follows_cell = at > text && !strchr(" ,\n", at[-1]);
        if (*at == ' ' && follows_cell && !strchr("#\n", at[strspn(at, " ")]))
            *at = ',';
    }
}

static Status take_text(FeatureList *list, char *text, const char *path) {
    const char *start = text + strspn(text, " \n");
    if (*start == '[' || *start == '(')
        return feature_list_parse(list, start) == STATUS_OK ? STATUS_OK
                                                            : fail("%s: %s", path, error_message());
    separate_by_commas(text);
    TRY(csv_parse_rows(&list->csv, text, strlen(text), path));
    return take_table(list);
}

Status feature_list_read(FeatureList *list, const char *path) {
    if (text_matches("*.@(npy|npz|xlsx|xls|pkl|pt)", path))
        return fail("%s is no text; save it as CSV, for example with numpy.savetxt", path);
    char *text = NULL;
    TRY(text_read(&text, path, CSV_MAX_BYTES));
    Status status = take_text(list, text, path);
    free(text);
    return status;
}

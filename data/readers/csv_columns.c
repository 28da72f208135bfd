#include "data/readers/csv_columns.h"

#include "base/memory.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

#define LABEL_NAMES "@(label|labels|class|target|y)"
#define ROW_NUMBER_NAMES "@(|id|index|unnamed*)"
#define PIXEL_NAMES "@(pixel|pixels|pix|px)*([-_. ])+([0-9])"
#define MISSING_VALUES "@(|?([-+])@(nan|inf|infinity)|na|n/a|<na>|null|none|\\?|-|#*[A!?])"

// 0, 1, 2 is hardly a sample, but 0, 1 may well be one.
enum { SHORTEST_NUMBERED_HEADER = 3, MOST_DIGITS = 9 };

static const char *heading(const Csv *csv, int column) {
    return csv_cell(csv, -1, column);
}

// Whether these columns are headed 0, 1, 2, ...
static bool count_up(const Csv *csv, int first, int count) {
    for (int i = 0; i < count; i++)
        if (strcmp(heading(csv, first + i), text_from_number(i).text) != 0)
            return false;
    return true;
}

// pandas numbers the columns that have no names. Labels that were joined on are 0 again, and the
// row numbers' heading is empty. Returns how many columns count up, or 0.
static int numbered_by_pandas(const Csv *csv) {
    int first = !*heading(csv, 0), count = csv->columns - first;
    if (count < 2)
        return 0;
    if (count_up(csv, first, count))
        return count;
    bool label_first = count_up(csv, first, 1) && count_up(csv, first + 1, count - 1);
    bool label_last = count_up(csv, first, count - 1) && count_up(csv, csv->columns - 1, 1);
    return label_first || label_last ? count - 1 : 0;
}

// A sample with a missing or mistyped value must not pass for a header, and be dropped.
static Status find_header(CsvColumns *columns, const Csv *csv) {
    int names = 0, numbers = 0, first_name = 0;
    bool names_the_label = false, numbers_are_consecutive = true;
    double previous = 0;
    for (int column = 0; column < csv->columns; column++) {
        const char *cell = heading(csv, column);
        double number = 0;
        if (text_to_fraction(&number, cell) == STATUS_OK) {
            numbers_are_consecutive &= numbers++ == 0 || number == previous + 1;
            previous = number;
        } else if (!text_matches(MISSING_VALUES, cell)) {
            first_name = names++ == 0 ? column : first_name;
            names_the_label |= text_matches(LABEL_NAMES, cell);
        }
    }
    if (names > 0 && names <= numbers && !names_the_label && !numbers_are_consecutive)
        return fail("%s:%d: the first row has both numbers and \"%.40s\"; if it is a sample, "
                    "correct that cell, and if it is the header, call the labels' column label",
                    csv->name, csv->lines[0], heading(csv, first_name));
    int counted = numbered_by_pandas(csv);
    bool has_row_numbers = counted > 0 && !*heading(csv, 0);
    bool has_header = names > 0 || has_row_numbers || counted >= SHORTEST_NUMBERED_HEADER;
    columns->first_row = has_header ? 0 : -1;
    columns->first_row_counts = counted > 0 && !has_row_numbers;
    return STATUS_OK;
}

typedef struct {
    int number, column;
} NumberedColumn;

// The length of a name without the number at its end.
static size_t stem_length(const char *name) {
    size_t length = strlen(name);
    while (length > 0 && isdigit((unsigned char)name[length - 1]))
        length--;
    return length;
}

// False unless all values' names are one stem and a number, as in pixel0, pixel1.
static bool read_numbers(NumberedColumn *numbered, const CsvColumns *columns, const Csv *csv) {
    const char *first = heading(csv, columns->values[0]);
    size_t stem = stem_length(first);
    for (int i = 0; i < columns->value_count; i++) {
        const char *name = heading(csv, columns->values[i]);
        long long number = 0;
        if (stem_length(name) != stem || strncasecmp(name, first, stem) != 0 ||
            strlen(name + stem) > MOST_DIGITS || text_to_integer(&number, name + stem) != STATUS_OK)
            return false;
        numbered[i] = (NumberedColumn){(int)number, columns->values[i]};
    }
    return true;
}

static int by_number(const void *a, const void *b) {
    const NumberedColumn *first = a, *second = b;
    int order = first->number - second->number;
    return order ? order : first->column - second->column;
}

// A pixel's number is its place. A model of other features may take them in any order.
static Status order_values(CsvColumns *columns, const Csv *csv) {
    int count = columns->value_count;
    NumberedColumn *numbered = allocate(count, sizeof *numbered);
    if (!numbered)
        return STATUS_FAILED;
    bool in_order = true;
    if (read_numbers(numbered, columns, csv))
        for (int i = 1; i < count; i++)
            in_order &= numbered[i - 1].number <= numbered[i].number;
    bool are_pixels = text_matches(PIXEL_NAMES, heading(csv, columns->values[0]));
    columns->were_sorted = !in_order && are_pixels;
    columns->are_out_of_order = !in_order && !are_pixels;
    if (columns->were_sorted) {
        qsort(numbered, count, sizeof *numbered, by_number);
        for (int i = 0; i < count; i++)
            columns->values[i] = numbered[i].column;
    }
    free(numbered);
    return STATUS_OK;
}

// The column of that name; else the one that pandas has joined on at the end; else `first`.
static int find_label(const Csv *csv, int first) {
    int last = csv->columns - 1;
    for (int column = last; column >= 0; column--)
        if (text_matches(LABEL_NAMES, heading(csv, column)))
            return column;
    return numbered_by_pandas(csv) > 1 && count_up(csv, last, 1) ? last : first;
}

Status csv_columns_find(CsvColumns *columns, const Csv *csv) {
    *columns = (CsvColumns){0};
    TRY(find_header(columns, csv));
    bool has_header = columns->first_row == 0;
    int first = has_header && text_matches(ROW_NUMBER_NAMES, heading(csv, 0));
    columns->label = has_header ? find_label(csv, first) : 0;
    if (csv->columns - first < 2 || text_matches("pixel*", heading(csv, columns->label)))
        return fail("%s: each row needs a label and then the pixels; Kaggle's test.csv has no "
                    "labels, so give a part of its train.csv",
                    csv->name);
    columns->values = allocate(csv->columns, sizeof(int));
    if (!columns->values)
        return STATUS_FAILED;
    for (int column = first; column < csv->columns; column++)
        if (column != columns->label)
            columns->values[columns->value_count++] = column;
    return has_header ? order_values(columns, csv) : STATUS_OK;
}

void csv_columns_warn(const CsvColumns *columns, const Csv *csv) {
    if (columns->first_row_counts && columns->first_row == 0)
        warning("%s:%d: the first row counts 0, 1, 2, ..., so it is read as the header, with the "
                "labels in column %d; if it is a sample, put a header above it",
                csv->name, csv->lines[0], columns->label + 1);
    else if (columns->first_row_counts)
        warning("%s:%d: the first row is read as a sample; if it numbers the columns, remove it",
                csv->name, csv->lines[0]);
    const char *first = heading(csv, columns->values[0]);
    const char *last = heading(csv, columns->values[columns->value_count - 1]);
    if (columns->were_sorted)
        warning("%s: its columns are read in the order of their names, from %.40s to %.40s; for "
                "the file's order, give them other names",
                csv->name, first, last);
    if (columns->are_out_of_order)
        warning("%s: its columns are not in the order of their numbers, and are read as they "
                "stand, from %.40s to %.40s; if the model expects another order, sort them",
                csv->name, first, last);
}

Status csv_columns_names(char **names, const CsvColumns *columns, const Csv *csv) {
    size_t size = 0;
    for (int i = 0; i < columns->value_count; i++)
        size += strlen(heading(csv, columns->values[i])) + 1;
    char *end = *names = allocate(size, 1);
    for (int i = 0; end && i < columns->value_count; i++) {
        if (i > 0)
            *end++ = '\n';
        for (const char *c = heading(csv, columns->values[i]); *c; c++)
            *end++ = (char)(*c == '\n' ? ' ' : *c);
    }
    return *names ? STATUS_OK : STATUS_FAILED;
}

Status csv_columns_compare(const CsvColumns *columns, const Csv *csv,
                           const CsvColumns *other_columns, const Csv *other) {
    if (columns->first_row < 0 || other_columns->first_row < 0 ||
        columns->value_count != other_columns->value_count)
        return STATUS_OK;
    // One file may count from 0 and the other from 1, so only the same set of names tells.
    const char *moved = NULL;
    for (int i = 0; i < columns->value_count; i++) {
        const char *name = heading(csv, columns->values[i]);
        if (text_same_name(name, heading(other, other_columns->values[i])))
            continue;
        if (csv_column(other, name) < 0)
            return STATUS_OK;
        moved = moved ? moved : name;
    }
    if (moved)
        return fail("%s and %s have their columns in different orders, first at %.40s; give both "
                    "the same order",
                    csv->name, other->name, moved);
    return STATUS_OK;
}

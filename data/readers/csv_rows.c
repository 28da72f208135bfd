// A user's own CSV: a label and the pixels of a sample in each row, as ERAN and Kaggle have it.
#include "base/csv.h"
#include "base/integers.h"
#include "base/text.h"
#include "data/readers/csv_columns.h"
#include "data/readers/readers.h"
#include "data/readers/samples.h"

#include <math.h>
#include <stdlib.h>

#define CSV_NAMED(stem) stem ".@(csv|tsv|txt)?(.gz)"

enum { SAMPLES_THAT_TELL_THE_ORDER = 50 };

typedef struct {
    Csv csv;
    CsvColumns columns;
} Rows;

bool is_csv_name(const char *path) {
    return text_matches(CSV_NAMED("*"), path);
}

static const char *find_file(const Names *names, Split split) {
    const char *pattern = split == SPLIT_TRAIN ? CSV_NAMED("*train*") : CSV_NAMED("*test*");
    for (int i = 0; i < names->count; i++)
        if (text_matches(pattern, names->items[i]) && !text_matches("*.txt?(.gz)", names->items[i]))
            return names->items[i];
    return NULL;
}

// Beside folders, such files are only lists of the images.
bool looks_like_csv(const Source *source) {
    Names names;
    bool found = source_list(source, "", &names) == STATUS_OK &&
                 (find_file(&names, SPLIT_TRAIN) || find_file(&names, SPLIT_TEST));
    for (int i = 0; found && i < names.count; i++)
        found = !source_has_folder(source, names.items[i]);
    names_free(&names);
    return found;
}

// Call rows_free either way.
static Status rows_parse(Rows *rows, const File *file) {
    *rows = (Rows){0};
    TRY(csv_parse_rows(&rows->csv, file->data, file->size, file->path));
    return csv_columns_find(&rows->columns, &rows->csv);
}

static void rows_free(Rows *rows) {
    csv_free(&rows->csv);
    free(rows->columns.values);
}

static int sample_size(const Rows *rows) {
    return rows->columns.value_count;
}

static Status read_cell(double *value, const Rows *rows, int sample, int column) {
    const Csv *csv = &rows->csv;
    int row = rows->columns.first_row + sample;
    if (text_to_fraction(value, csv_cell(csv, row, column)) == STATUS_OK)
        return STATUS_OK;
    return fail("%s:%d: column %d%s: %s; correct the cell, or remove the row", csv->name,
                csv->lines[row + 1], column + 1, column == rows->columns.label ? ", the label" : "",
                error_message());
}

static Status read_value(double *value, const Rows *rows, int sample, int index) {
    return read_cell(value, rows, sample, rows->columns.values[index]);
}

// How much the values change from one column to that `step` further on.
static Status roughness(double *sum, const Rows *rows, int samples, int step) {
    *sum = 0;
    for (int sample = 0; sample < samples && sample < SAMPLES_THAT_TELL_THE_ORDER; sample++)
        for (int i = 0; i + step < sample_size(rows); i++) {
            double here = 0, there = 0;
            TRY(read_value(&here, rows, sample, i));
            TRY(read_value(&there, rows, sample, i + step));
            *sum += fabs(there - here);
        }
    return STATUS_OK;
}

// The pixel below is one line further on, and with the channels last, that line is longer.
static Status has_channels_last(bool *last, const Dataset *dataset, const Rows *rows) {
    Shape shape = dataset->shape;
    *last = dataset->options.csv_pixels == CSV_PIXELS_HWC;
    if (shape.channels == 1 || dataset->options.csv_pixels != CSV_PIXELS_AUTO)
        return STATUS_OK;
    double if_first = 0, if_last = 0;
    TRY(roughness(&if_first, rows, dataset->count, shape.width));
    TRY(roughness(&if_last, rows, dataset->count, shape.width * shape.channels));
    *last = if_last < if_first;
    warning("%s: its pixels look like %s, and are read so; --csv-pixels says otherwise",
            rows->csv.name, *last ? "hwc (red, green, blue, red ...)" : "chw (all red first)");
    return STATUS_OK;
}

// Whole numbers that pass 1 are bytes.
static Status measure_values(ValueRange *range, bool *are_bytes, const Rows *rows, int samples) {
    bool whole = true;
    *range = (ValueRange){INFINITY, -INFINITY};
    for (int sample = 0; sample < samples; sample++)
        for (int i = 0; i < sample_size(rows); i++) {
            double value = 0;
            TRY(read_value(&value, rows, sample, i));
            *range = (ValueRange){fmin(range->low, value), fmax(range->high, value)};
            whole &= value == floor(value);
        }
    *are_bytes = whole && range->high > 1;
    return STATUS_OK;
}

// Its rows are flat, even if their length is that of a square image.
static Status take_as_table(Dataset *dataset, const Rows *rows) {
    dataset->shape = (Shape){1, 1, sample_size(rows)};
    bool has_names = rows->columns.first_row == 0;
    return has_names ? csv_columns_names(&dataset->column_names, &rows->columns, &rows->csv)
                     : STATUS_OK;
}

static Status take_rows(Dataset *dataset, const Rows *rows) {
    const char *path = rows->csv.name;
    csv_columns_warn(&rows->columns, &rows->csv);
    int samples = rows->csv.rows - rows->columns.first_row, size = sample_size(rows);
    Shape shape = shape_of_square_image(size);
    ValueRange found;
    bool are_bytes = false, channels_last = false;
    TRY(measure_values(&found, &are_bytes, rows, samples));
    TRY(samples_set_shape(dataset, shape.channels, shape.height, shape.width, path));
    if (dataset->options.own_units)
        TRY(take_as_table(dataset, rows));
    TRY(samples_allocate(dataset, samples, !are_bytes || dataset->options.range_count > 0, path));
    TRY(has_channels_last(&channels_last, dataset, rows));
    for (int sample = 0; sample < samples; sample++) {
        double value = 0;
        TRY(read_cell(&value, rows, sample, rows->columns.label));
        TRY(samples_set_label(dataset, sample, value, path));
        for (int i = 0; i < size; i++) {
            TRY(read_value(&value, rows, sample, i));
            size_t to = (size_t)sample * size + (channels_last ? host_index(shape, i) : i);
            if (!samples_set_value(dataset, to, value))
                return refuse_value(dataset, to, value, found, path);
        }
    }
    for (int sample = 0; sample < samples; sample++)
        dataset->classes = most(dataset->classes, dataset->labels[sample] + 1);
    return STATUS_OK;
}

Status read_csv_file(Dataset *dataset, char *path, Split split) {
    if (split == SPLIT_TRAIN)
        return fail("%s: one CSV file is a test set; to train, put train.csv and test.csv in a "
                    "folder, and give that",
                    path);
    Bytes bytes;
    TRY(file_read(&bytes, path, CSV_MAX_BYTES));
    Rows rows;
    Status status = rows_parse(&rows, &(File){path, bytes.data, bytes.size});
    free(bytes.data);
    if (status == STATUS_OK)
        status = take_rows(dataset, &rows);
    rows_free(&rows);
    return status;
}

// Call rows_free either way.
static Status rows_read(Rows *rows, const Source *source, const char *name) {
    *rows = (Rows){0};
    File file;
    TRY(source_read(source, name, &file));
    Status status = rows_parse(rows, &file);
    file_free(&file);
    return status;
}

// A fault of the test file's own is reported when it is loaded, and training may not need it.
static Status compare_with_test_file(const Rows *train, const Source *source, const char *name) {
    Rows test;
    Status status = STATUS_OK;
    if (rows_read(&test, source, name) == STATUS_OK)
        status = csv_columns_compare(&train->columns, &train->csv, &test.columns, &test.csv);
    rows_free(&test);
    return status;
}

Status read_csv(Dataset *dataset, const Source *source, Split split) {
    Names names;
    Rows rows = {0};
    TRY(source_list(source, "", &names));
    const char *name = find_file(&names, split), *test_name = find_file(&names, SPLIT_TEST);
    Status status = name ? rows_read(&rows, source, name)
                         : fail("%s: has no %s.csv; add it", source->path,
                                split == SPLIT_TRAIN ? "train" : "test");
    if (status == STATUS_OK && split == SPLIT_TRAIN && test_name)
        status = compare_with_test_file(&rows, source, test_name);
    if (status == STATUS_OK)
        status = take_rows(dataset, &rows);
    rows_free(&rows);
    names_free(&names);
    return status;
}

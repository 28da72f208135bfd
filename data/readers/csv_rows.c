// A user's own CSV: a label and the pixels of a sample in each row, as ERAN and Kaggle have it.
#include "base/csv.h"
#include "base/integers.h"
#include "base/text.h"
#include "data/readers/readers.h"
#include "data/readers/samples.h"

#include <math.h>
#include <stdlib.h>

#define CSV_NAMED(stem) stem ".@(csv|tsv|txt)?(.gz)"

enum { SAMPLES_THAT_TELL_THE_ORDER = 50 };

typedef struct {
    Csv csv;
    int first_row;                  // -1 without a header
    int label_column, first_column; // a column before the first holds row numbers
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

static Status find_columns(Rows *rows) {
    const Csv *csv = &rows->csv;
    double number = 0;
    bool has_header = false;
    for (int column = 0; column < csv->columns; column++)
        has_header |= text_to_fraction(&number, csv_cell(csv, -1, column)) != STATUS_OK;
    rows->first_row = has_header ? 0 : -1;
    rows->first_column = has_header && text_matches("@(|id|index|unnamed*)", csv_cell(csv, -1, 0));
    rows->label_column = rows->first_column;
    for (int column = 0; has_header && column < csv->columns; column++)
        if (text_matches("@(label|labels|class|target|y)", csv_cell(csv, -1, column)))
            rows->label_column = column;
    if (csv->columns - rows->first_column < 2 ||
        text_matches("pixel*", csv_cell(csv, -1, rows->label_column)))
        return fail("%s: each row needs a label and then the pixels; Kaggle's test.csv has no "
                    "labels, so give a part of its train.csv",
                    csv->name);
    return STATUS_OK;
}

static int sample_size(const Rows *rows) {
    return rows->csv.columns - rows->first_column - 1;
}

static Status read_value(double *value, const Rows *rows, int sample, int index) {
    int column = rows->first_column + index;
    return csv_cell_number(value, &rows->csv, rows->first_row + sample,
                           column + (column >= rows->label_column));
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

static Status take_rows(Dataset *dataset, Rows *rows) {
    const char *path = rows->csv.name;
    TRY(find_columns(rows));
    int samples = rows->csv.rows - rows->first_row, size = sample_size(rows);
    Shape shape = shape_of_square_image(size);
    ValueRange found;
    bool are_bytes = false, channels_last = false;
    TRY(measure_values(&found, &are_bytes, rows, samples));
    TRY(samples_set_shape(dataset, shape.channels, shape.height, shape.width, path));
    TRY(samples_allocate(dataset, samples, !are_bytes || dataset->options.range_count > 0, path));
    TRY(has_channels_last(&channels_last, dataset, rows));
    for (int sample = 0; sample < samples; sample++) {
        double value = 0;
        TRY(csv_cell_number(&value, &rows->csv, rows->first_row + sample, rows->label_column));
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

static Status read_csv_bytes(Dataset *dataset, const File *file) {
    Rows rows;
    TRY(csv_parse_rows(&rows.csv, file->data, file->size, file->path));
    Status status = take_rows(dataset, &rows);
    csv_free(&rows.csv);
    return status;
}

Status read_csv_file(Dataset *dataset, char *path, Split split) {
    if (split == SPLIT_TRAIN)
        return fail("%s: one CSV file is a test set; to train, put train.csv and test.csv in a "
                    "folder, and give that",
                    path);
    Bytes bytes;
    TRY(file_read(&bytes, path, CSV_MAX_BYTES));
    Status status = read_csv_bytes(dataset, &(File){path, bytes.data, bytes.size});
    free(bytes.data);
    return status;
}

Status read_csv(Dataset *dataset, const Source *source, Split split) {
    Names names;
    File file = {0};
    TRY(source_list(source, "", &names));
    const char *name = find_file(&names, split);
    Status status = name ? source_read(source, name, &file)
                         : fail("%s: has no %s.csv; add it", source->path,
                                split == SPLIT_TRAIN ? "train" : "test");
    if (status == STATUS_OK)
        status = read_csv_bytes(dataset, &file);
    file_free(&file);
    names_free(&names);
    return status;
}

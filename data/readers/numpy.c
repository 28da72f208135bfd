// A user's own arrays: images and labels for each split.
#include "base/integers.h"
#include "base/memory.h"
#include "base/text.h"
#include "data/files/npy.h"
#include "data/readers/readers.h"
#include "data/readers/samples.h"

#include <math.h>

// Names as Keras, scikit-learn and MedMNIST have them, in any letter case.
#define ARRAY_NAMED(split, role) "@(@(" role ")_" split "|" split "_@(" role ")).npy"
#define IMAGES "x|images|data"
#define LABELS "y|labels|targets"

const char NUMPY_TRAINING_IMAGES[] = ARRAY_NAMED("train", IMAGES);
static const char *const image_patterns[] = {NUMPY_TRAINING_IMAGES, ARRAY_NAMED("test", IMAGES)};
static const char *const label_patterns[] = {ARRAY_NAMED("train", LABELS),
                                             ARRAY_NAMED("test", LABELS)};

// Arrays of no split are a test set. np.savez numbers those that have no name.
#define LONE_IMAGES "@(" IMAGES "|arr_0).npy"
#define LONE_LABELS "@(" LABELS "|arr_1).npy"

typedef struct {
    File file;
    Npy npy;
} Array;

// The number of names that match; `*match` is the last of them.
static int count_matches(const Names *names, const char *pattern, const char **match) {
    int count = 0;
    for (int i = 0; i < names->count; i++)
        if (text_matches(pattern, names->items[i])) {
            *match = names->items[i];
            count++;
        }
    return count;
}

static bool has_array(const Source *source, const char *pattern) {
    Names names;
    const char *match = NULL;
    bool found =
        source_list(source, "", &names) == STATUS_OK && count_matches(&names, pattern, &match) > 0;
    names_free(&names);
    return found;
}

bool looks_like_numpy(const Source *source) {
    return has_array(source, "*.npy");
}

static Status load(Array *array, const Source *source, Split split, bool images) {
    Names names;
    TRY(source_list(source, "", &names));
    const char *name = NULL;
    int count = count_matches(&names, (images ? image_patterns : label_patterns)[split], &name);
    if (count == 0 && split == SPLIT_TEST && !has_array(source, label_patterns[SPLIT_TRAIN]))
        count = count_matches(&names, images ? LONE_IMAGES : LONE_LABELS, &name);
    Status status = count == 1 ? source_read(source, name, &array->file)
                               : fail("%s: has %s array for %s_%s; it needs one each of x_test and "
                                      "y_test, and to train, of x_train and y_train",
                                      source->path, count ? "more than one" : "no",
                                      images ? "x" : "y", split == SPLIT_TRAIN ? "train" : "test");
    names_free(&names);
    TRY(status);
    return npy_parse(&array->npy, &array->file);
}

static bool is_one_hot(const Npy *y) {
    return y->rank == 2 && y->sizes[1] > 1;
}

// NaN for a one-hot row that is not all 0 but for one 1.
static double label_at(const Npy *y, size_t sample) {
    if (!is_one_hot(y))
        return npy_item(y, sample);
    double label = NAN;
    int others = 0;
    for (size_t k = 0; k < y->sizes[1]; k++) {
        double value = npy_item(y, sample * y->strides[0] + k * y->strides[1]);
        others += value != 0;
        label = value == 1 ? (double)k : label;
    }
    return others == 1 ? label : NAN;
}

// Raises `*classes` to cover the labels.
static Status check_labels(const Array *labels, int *classes) {
    const Npy *y = &labels->npy;
    bool has_label_shape =
        y->rank == 1 || (y->rank == 2 && y->sizes[1] > 0 && y->sizes[1] <= DATASET_MAX_CLASSES);
    for (size_t i = 0; has_label_shape && is_one_hot(y) && i < y->sizes[0]; i++)
        has_label_shape = !isnan(label_at(y, i));
    if (!has_label_shape)
        return fail("%s: labels must be one class number a sample, or one-hot; save y.argmax(1), "
                    "and check that images and labels are not swapped",
                    labels->file.path);
    for (size_t i = 0; i < y->sizes[0]; i++) {
        TRY(label_check(&(Dataset){0}, i, label_at(y, i), labels->file.path));
        *classes = most(*classes, is_one_hot(y) ? (int)y->sizes[1] : (int)label_at(y, i) + 1);
    }
    return STATUS_OK;
}

static bool is_gray_or_colour(size_t channels) {
    return channels == 1 || channels == 3;
}

// Of four axes, 1 or 3. 0 if the sizes do not tell.
static int channel_axis(const Npy *x) {
    size_t first = x->sizes[1], last = x->sizes[3];
    if (is_gray_or_colour(first) != is_gray_or_colour(last))
        return is_gray_or_colour(first) ? 1 : 3;
    if ((first <= DATASET_MAX_CHANNELS) != (last <= DATASET_MAX_CHANNELS))
        return first < last ? 1 : 3;
    return first == 1 && last == 1 ? 1 : 0;
}

// Gives `x` the axes [count][channels][height][width], without moving an item.
static Status arrange_axes(Npy *x, const char *path) {
    if (x->rank < 2)
        return fail("%s: images need 2 to 4 axes; check that images and labels are not swapped",
                    path);
    int channels = x->rank == 4 ? channel_axis(x) : 1;
    if (channels == 0)
        return fail("%s: cannot tell the channels of %zu x %zu x %zu; use at most %d, first or "
                    "last, or flatten each sample",
                    path, x->sizes[1], x->sizes[2], x->sizes[3], DATASET_MAX_CHANNELS);
    const Npy stored = *x;
    for (int axis = 1; axis < 4; axis++) {
        int from = channels == 3 ? (axis == 1 ? 3 : axis - 1) : axis - (4 - stored.rank);
        x->sizes[axis] = from > 0 ? stored.sizes[from] : 1;
        x->strides[axis] = from > 0 ? stored.strides[from] : 0;
    }
    x->rank = 4;
    return STATUS_OK;
}

static ValueRange range_of(const Npy *x) {
    ValueRange range = {INFINITY, -INFINITY};
    for (size_t i = 0; i < x->sizes[0] * x->sizes[1] * x->sizes[2] * x->sizes[3]; i++)
        range = (ValueRange){fmin(range.low, npy_item(x, i)), fmax(range.high, npy_item(x, i))};
    return range;
}

static Status take_row(Dataset *dataset, const Npy *x, size_t from, size_t to, const char *path) {
    double white = x->kind == 'b' && dataset->bytes ? 255 : 1;
    for (size_t column = 0; column < x->sizes[3]; column++) {
        double value = npy_item(x, from + column * x->strides[3]);
        if (!samples_set_value(dataset, to + column, white * value))
            return refuse_value(dataset, to + column, value, range_of(x), path);
    }
    return STATUS_OK;
}

static Status take_samples(Dataset *dataset, Array *images, const Array *labels) {
    Npy *x = &images->npy;
    const char *path = images->file.path;
    TRY(arrange_axes(x, path));
    if (x->sizes[0] != labels->npy.sizes[0])
        return fail("%s has %zu samples, but %s has %zu labels; save arrays that belong together, "
                    "with the samples along the first axis",
                    path, x->sizes[0], labels->file.path, labels->npy.sizes[0]);
    TRY(samples_set_shape(dataset, x->sizes[1], x->sizes[2], x->sizes[3], path));
    TRY(samples_allocate(dataset, x->sizes[0], x->kind == 'f' || dataset->options.range_count > 0,
                         path));
    size_t to = 0;
    for (size_t i = 0; i < x->sizes[0]; i++) {
        dataset->labels[i] = (int)label_at(&labels->npy, i);
        for (size_t channel = 0; channel < x->sizes[1]; channel++)
            for (size_t row = 0; row < x->sizes[2]; row++, to += x->sizes[3]) {
                size_t from = i * x->strides[0] + channel * x->strides[1] + row * x->strides[2];
                TRY(take_row(dataset, x, from, to, path));
            }
    }
    return STATUS_OK;
}

Status read_numpy(Dataset *dataset, const Source *source, Split split) {
    Array images = {0}, labels[2] = {0}; // the classes come from both splits: either may lack one
    Status status = STATUS_OK;
    bool test_alone = split == SPLIT_TEST && !has_array(source, label_patterns[SPLIT_TRAIN]);
    for (Split each = test_alone ? SPLIT_TEST : SPLIT_TRAIN;
         each <= SPLIT_TEST && status == STATUS_OK; each++) {
        status = load(&labels[each], source, each, false);
        if (status == STATUS_OK)
            status = check_labels(&labels[each], &dataset->classes);
    }
    if (status == STATUS_OK)
        status = load(&images, source, split, true);
    if (status == STATUS_OK)
        status = take_samples(dataset, &images, &labels[split]);
    file_free(&images.file);
    file_free(&labels[SPLIT_TRAIN].file);
    file_free(&labels[SPLIT_TEST].file);
    return status;
}

Status read_arrays(Dataset *dataset, const SampleArrays *arrays) {
    Array images = {.file.path = "the array of samples", .npy = arrays->images};
    Array labels = {.file.path = "the array of labels", .npy = arrays->labels};
    TRY(check_labels(&labels, &dataset->classes));
    return take_samples(dataset, &images, &labels);
}

#include "data/dataset.h"

#include "base/integers.h"
#include "base/memory.h"
#include "data/locate.h"
#include "data/readers/samples.h"

#include <fnmatch.h>
#include <libgen.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

enum { MOST_FILES_OF_A_SPLIT = 5 }; // CIFAR-10's training batches

static void describe(Dataset *dataset, const NamedDataset *named, Split split) {
    *dataset = (Dataset){.shape = named->shape,
                         .classes = named->classes,
                         .count = named->counts[split],
                         .official_count = named->counts[split],
                         .augment = named->augment};
    snprintf(dataset->name, sizeof dataset->name, "%s", named->name);
    memcpy(dataset->mean, named->mean, sizeof named->mean);
    memcpy(dataset->std, named->std, sizeof named->std);
}

Status dataset_describe(Dataset *dataset, const char *name, Split split) {
    *dataset = (Dataset){0};
    const NamedDataset *named = catalog_find(name);
    if (!named)
        return fail_usage("%s: not one of the named data sets, so only its files can describe it",
                          name);
    describe(dataset, named, split);
    return STATUS_OK;
}

// Fails if sample `index` is what another split, or another data set, begins with.
static Status refuse_foreign_sample(const Dataset *dataset, const NamedDataset *named, Split split,
                                    int index, const char *path) {
    static const char *const split_names[] = {"training", "test"};
    size_t size = shape_size(dataset->shape);
    uint32_t image = crc32_z(0, dataset->bytes + index * size, size);
    for (int i = 0; catalog_at(i); i++)
        for (Split other = SPLIT_TRAIN; other <= SPLIT_TEST; other++)
            if (image == catalog_at(i)->first_images[other] && image != 0 &&
                (catalog_at(i) != named || other != split))
                return fail("%s: the %s files of %s hold the %s images of %s; check --data, and "
                            "that no files are swapped",
                            path, split_names[split], named->name, split_names[other],
                            catalog_at(i)->name);
    return STATUS_OK;
}

static Status load_named(Dataset *dataset, const NamedDataset *named, const char *path,
                         Split split) {
    describe(dataset, named, split);
    Source source;
    TRY(source_open(&source, path, named->unneeded[split]));
    Status status = named->read(dataset, &source, split);
    source_close(&source);
    for (int file = 0; file < MOST_FILES_OF_A_SPLIT && status == STATUS_OK && dataset->bytes;
         file++)
        status = refuse_foreign_sample(dataset, named, split,
                                       file * (dataset->count / MOST_FILES_OF_A_SPLIT), path);
    return status;
}

static void measure_channel(const Dataset *dataset, int channel, float *means, float *stds) {
    size_t area = (size_t)dataset->shape.height * dataset->shape.width;
    double sum = 0, squares = 0;
    for (size_t sample = 0; sample < (size_t)dataset->count; sample++) {
        size_t first = (sample * dataset->shape.channels + channel) * area;
        for (size_t i = first; i < first + area; i++) {
            double pixel = dataset->bytes ? dataset->bytes[i] * (1.0 / 255) : dataset->floats[i];
            sum += pixel;
            squares += pixel * pixel;
        }
    }
    double count = (double)area * dataset->count, mean = sum / count;
    double std = sqrt(fmax(squares / count - mean * mean, 0));
    means[channel] = (float)mean;
    double least = dataset->options.own_units ? 1e-6 * fabs(mean) + 1e-30 : 1e-4;
    stds[channel] = std > least ? (float)std : 1; // a constant channel is left unscaled
}

void dataset_statistics(const Dataset *dataset, float *mean, float *std) {
    const NamedDataset *named = catalog_find(dataset->name);
    for (int channel = 0; channel < dataset->shape.channels; channel++) {
        mean[channel] = named ? named->mean[channel] : 0;
        std[channel] = named ? named->std[channel] : 1;
        if (!named)
            measure_channel(dataset, channel, mean, std);
    }
}

// Never the name of an official data set, whose published results would be set beside ours.
static void name_after_path(Dataset *dataset, const char *path) {
    int length = 0, room = (int)sizeof dataset->name - 1;
    const char *part = last_part(path, &length);
    if (length > room)
        for (length = room; length > 0 && (part[length] & 0xc0) == 0x80;) // a whole UTF-8 character
            length--;
    snprintf(dataset->name, sizeof dataset->name, "%.*s", length, part);
    if (catalog_find(dataset->name))
        snprintf(dataset->name, sizeof dataset->name, "own-%.*s", length, part);
}

static void warn_of_dark_images(const Dataset *dataset, const char *path) {
    size_t size = (size_t)dataset->count * shape_size(dataset->shape), i = 0;
    while (i < size && dataset->bytes[i] <= 1)
        i++;
    if (i == size)
        warning("%s: no value is above 1, but integers are read as value / 255; if 1 is white, "
                "save floats",
                path);
}

static Status read_own(Dataset *dataset, char *path, Split split) {
    if (is_csv_name(path) && !is_folder(path))
        return read_csv_file(dataset, path, split);
    Source source;
    TRY(source_open(&source, path, split == SPLIT_TEST ? NUMPY_TRAINING_IMAGES : NULL));
    Reader *read = looks_like_numpy(&source) ? read_numpy
                   : looks_like_idx(&source) ? read_idx
                   : looks_like_csv(&source) ? read_csv
                                             : read_image_folders;
    bool lacks_units = dataset->options.own_units && read != read_numpy && read != read_csv;
    Status status = lacks_units ? refuse_ranges(path) : read(dataset, &source, split);
    source_close(&source);
    return status;
}

static Status complete_own(Dataset *dataset, const char *path, Split split) {
    if (dataset->classes < 2 && !dataset->options.model_is_outside)
        return fail("%s: has only one class; a classifier needs two or more", path);
    if (dataset->bytes)
        warn_of_dark_images(dataset, path);
    for (int channel = 0; channel < dataset->shape.channels; channel++) {
        dataset->std[channel] = 1;
        if (split == SPLIT_TRAIN)
            measure_channel(dataset, channel, dataset->mean, dataset->std);
    }
    return STATUS_OK;
}

static Status load_own(Dataset *dataset, char *path, Split split) {
    if (fnmatch("*.npy", path, FNM_CASEFOLD) == 0) // one of the four arrays stands for its folder
        path = dirname(path);
    name_after_path(dataset, path);
    TRY(read_own(dataset, path, split));
    return complete_own(dataset, path, split);
}

static size_t sample_bytes(const Dataset *dataset) {
    return shape_size(dataset->shape) * (dataset->bytes ? 1 : sizeof(float));
}

static unsigned char *pixels_of(const Dataset *dataset) {
    return dataset->bytes ? dataset->bytes : (unsigned char *)dataset->floats;
}

static Status locate(char **path, const char *name, const char *root, Split split) {
    const NamedDataset *named = catalog_find(name);
    return named ? locate_named(path, named, root, split) : locate_own(path, name, root);
}

Status dataset_load(Dataset *dataset, const char *name, const char *root, Split split) {
    return dataset_load_with(dataset, name, root, split, &(DataOptions){0});
}

// Takes the status of the reading.
static Status finish_loading(Dataset *dataset, Status status) {
    if (status != STATUS_OK) {
        dataset_free(dataset);
        return status;
    }
    uLong checksum = crc32_z(0, pixels_of(dataset), dataset->count * sample_bytes(dataset));
    dataset->checksum =
        crc32_z(checksum, (const Bytef *)dataset->labels, dataset->count * sizeof(int));
    return STATUS_OK;
}

Status dataset_load_with(Dataset *dataset, const char *name, const char *root, Split split,
                         const DataOptions *options) {
    *dataset = (Dataset){.options = *options};
    const NamedDataset *named = catalog_find(name);
    if (named && options->own_units)
        return refuse_ranges(name);
    char *path = NULL;
    TRY(locate(&path, name, root, split));
    Status status =
        named ? load_named(dataset, named, path, split) : load_own(dataset, path, split);
    free(path);
    if (status == STATUS_OK && options->range_count > 0 && !dataset->floats)
        status = refuse_ranges(name);
    return finish_loading(dataset, status);
}

Status dataset_from_arrays(Dataset *dataset, const SampleArrays *arrays, Split split,
                           const DataOptions *options) {
    *dataset = (Dataset){.options = *options, .name = DATASET_IN_MEMORY};
    Status status = read_arrays(dataset, arrays);
    if (status == STATUS_OK && split == SPLIT_TEST) // a test set need not show every class
        dataset->classes = most(dataset->classes, 2);
    if (status == STATUS_OK)
        status = complete_own(dataset, DATASET_IN_MEMORY, split);
    return finish_loading(dataset, status);
}

void dataset_free(Dataset *dataset) {
    free(dataset->bytes);
    free(dataset->floats);
    free(dataset->labels);
    free(dataset->features);
    free(dataset->column_names);
    *dataset = (Dataset){0};
}

bool dataset_available(const char *name, const char *root) {
    Status status = STATUS_OK;
    for (Split split = SPLIT_TRAIN; split <= SPLIT_TEST && status == STATUS_OK; split++) {
        char *path = NULL;
        status = locate(&path, name, root, split);
        free(path);
    }
    return status == STATUS_OK;
}

static int clamp(int value, int largest) {
    return value < 0 ? 0 : value < largest ? value : largest;
}

void dataset_keep(Dataset *dataset, int first, int count) {
    first = clamp(first, dataset->count);
    dataset->count = clamp(count, dataset->count - first);
    if (!dataset->labels) // only described
        return;
    size_t size = sample_bytes(dataset);
    memmove(pixels_of(dataset), pixels_of(dataset) + first * size, dataset->count * size);
    memmove(dataset->labels, dataset->labels + first, dataset->count * sizeof(int));
}

#include "data/readers/samples.h"

#include "base/memory.h"

#include <math.h>

// A few ranges may be those of the channels of an image, or those of the columns of a small table.
static Status settle_ranges(DataOptions *options, Shape shape, const char *path) {
    int count = options->range_count;
    bool can_scale = count == 1 || count == shape.channels;
    for (int i = 0; i < count; i++) {
        double width = options->ranges[i].high - options->ranges[i].low;
        can_scale &= width > 0 && isfinite(width);
    }
    if (count == 0 || can_scale)
        return STATUS_OK;
    if (count != shape_size(shape))
        return fail_usage("%s: the flags give %d ranges, but a sample has %d channels and %d "
                          "values; give LOW,HIGH with LOW below HIGH once, or for each of either",
                          path, count, shape.channels, shape_size(shape));
    options->own_units = true;
    options->range_count = 0;
    return STATUS_OK;
}

Status samples_set_shape(Dataset *dataset, size_t channels, size_t height, size_t width,
                         const char *path) {
    double size = (double)channels * (double)height * (double)width;
    if (size == 0 || size > DATASET_MAX_SAMPLE_SIZE || channels > DATASET_MAX_CHANNELS)
        return fail("%s: a sample is %zu x %zu x %zu, but must have 1 to %d values in at most %d "
                    "channels; check the file, or scale the images down",
                    path, channels, height, width, DATASET_MAX_SAMPLE_SIZE, DATASET_MAX_CHANNELS);
    Shape shape = {(int)channels, (int)height, (int)width}, expected = dataset->shape;
    if (expected.channels && !shape_equal(shape, expected))
        return fail("%s: a sample is %d x %d x %d, but this data set's are %d x %d x %d; check "
                    "that it is the right file",
                    path, shape.channels, shape.height, shape.width, expected.channels,
                    expected.height, expected.width);
    dataset->shape = shape;
    return settle_ranges(&dataset->options, shape, path);
}

Status samples_allocate(Dataset *dataset, size_t count, bool floats, const char *path) {
    if (count == 0)
        return fail("%s: holds no sample; check that it is the right one", path);
    if (dataset->official_count && count > (size_t)dataset->official_count)
        return fail("%s: %zu samples, but this split of %s has only %d; check that the training "
                    "and test files are not swapped",
                    path, count, dataset->name, dataset->official_count);
    floats |= dataset->options.own_units;
    size_t sample_bytes = shape_size(dataset->shape) * (floats ? sizeof(float) : 1);
    if (count > DATASET_MAX_COUNT || count * sample_bytes > (size_t)DATASET_MAX_GIB << 30)
        return fail("%s: %zu samples of %zu bytes are over the limit of %d samples and %d GiB; use "
                    "fewer or smaller ones",
                    path, count, sample_bytes, DATASET_MAX_COUNT, DATASET_MAX_GIB);
    void *pixels = allocate(count, sample_bytes);
    dataset->floats = floats ? pixels : NULL;
    dataset->bytes = floats ? NULL : pixels;
    dataset->labels = allocate(count, sizeof(int));
    if (!pixels || !dataset->labels)
        return fail("%s: out of memory: its samples need %zu MiB; close other programs", path,
                    count * sample_bytes >> 20);
    dataset->count = (int)count;
    return STATUS_OK;
}

Status label_check(const Dataset *dataset, size_t index, double label, const char *path) {
    int classes = dataset->classes ? dataset->classes : DATASET_MAX_CLASSES;
    if (label >= 0 && label < classes && label == floor(label))
        return STATUS_OK;
    return fail("%s: sample %zu has the label %g, but labels are whole numbers from 0 to %d; check "
                "that it is the right file, and not damaged",
                path, index, label, classes - 1);
}

Status samples_set_label(Dataset *dataset, size_t index, double label, const char *path) {
    TRY(label_check(dataset, index, label, path));
    dataset->labels[index] = (int)label;
    return STATUS_OK;
}

static ValueRange range_at(const Dataset *dataset, size_t index) {
    const DataOptions *options = &dataset->options;
    if (options->range_count <= 1)
        return options->range_count ? options->ranges[0]
                                    : (ValueRange){0, dataset->floats ? 1 : 255};
    size_t area = (size_t)dataset->shape.height * dataset->shape.width;
    return options->ranges[index / area % dataset->shape.channels];
}

bool samples_set_value(Dataset *dataset, size_t index, double value) {
    if (dataset->options.own_units) {
        dataset->floats[index] = (float)value;
        return isfinite(dataset->floats[index]);
    }
    // Resizing and standardising leave so much noise, and so does a range of four decimals.
    const double noise = 2e-5;
    ValueRange range = range_at(dataset, index);
    double pixel = (value - range.low) / (range.high - range.low);
    if (!(pixel >= -noise && pixel <= 1 + noise))
        return false;
    if (dataset->floats)
        dataset->floats[index] = (float)(pixel < 0 ? 0 : pixel > 1 ? 1 : pixel);
    else
        dataset->bytes[index] = (uint8_t)value;
    return true;
}

Status refuse_value(const Dataset *dataset, size_t index, double value, ValueRange found,
                    const char *path) {
    size_t size = shape_size(dataset->shape);
    if (dataset->options.own_units)
        return fail("%s: sample %zu has the value %g for feature %zu; fill in missing values, or "
                    "remove the sample",
                    path, index / size, value, index % size + 1);
    ValueRange range = range_at(dataset, index);
    return fail("%s: sample %zu has the value %g, outside [%g, %g]; all lie in [%.7g, %.7g]. For "
                "images, give the values of black and white as --data-range LOW,HIGH, or give eval "
                "--standardised with --mean and --std. For a table, give --eps or --data-range a "
                "list, with a radius or a range for each feature",
                path, index / size, value, range.low, range.high, found.low, found.high);
}

Status refuse_ranges(const char *name) {
    return fail_usage("%s: --data-range, --standardised and a radius for each feature are for your "
                      "own arrays or CSV; --mean and --std alone say what a model takes",
                      name);
}

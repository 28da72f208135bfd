#include "harness/models/model_options.h"

#include "base/integers.h"
#include "base/text.h"
#include "data/feature_list.h"
#include "net/onnx/onnx.h"

#include <string.h>

const char *pixel_layout_name(int index) {
    return pixel_layout_names[index];
}

const char *class_order_name(int index) {
    static const char *const names[] = {"text", "numeric", "labels", NULL};
    return names[index];
}

const char *csv_pixels_name(int index) {
    static const char *const names[] = {"auto", "chw", "hwc", NULL};
    return names[index];
}

typedef struct {
    double at[DATASET_MAX_CHANNELS];
    int count;
} Numbers;

// As Python prints a list too.
static Status parse_numbers(Numbers *numbers, const char *flag, const char *text) {
    OptionText copy;
    snprintf(copy, sizeof copy, "%s", text);
    char *rest = NULL;
    *numbers = (Numbers){0};
    for (char *word = strtok_r(copy, ", []()", &rest); word;
         word = strtok_r(NULL, ", []()", &rest)) {
        if (numbers->count == DATASET_MAX_CHANNELS)
            return fail_usage("--%s has more than %d numbers", flag, DATASET_MAX_CHANNELS);
        if (text_to_fraction(&numbers->at[numbers->count++], word) != STATUS_OK)
            return fail_usage("--%s: %s", flag, error_message());
    }
    return *text && numbers->count == 0 ? fail_usage("--%s has no number", flag) : STATUS_OK;
}

static double of_channel(const Numbers *numbers, int channel, double fallback) {
    return numbers->count == 0 ? fallback : numbers->at[numbers->count == 1 ? 0 : channel];
}

static bool is_usable(ValueRange range) {
    const double largest = 1e30;
    return range.low < range.high && fabs(range.low) < largest && fabs(range.high) < largest;
}

static Status normalised_ranges(ValueRange *ranges, int *count, const ModelOptions *options) {
    Numbers mean, std;
    TRY(parse_numbers(&mean, "mean", options->mean));
    TRY(parse_numbers(&std, "std", options->std));
    *count = most(mean.count, std.count);
    if (mean.count > 1 && std.count > 1 && mean.count != std.count)
        return fail_usage("--mean has %d values, and --std has %d", mean.count, std.count);
    for (int c = 0; c < *count; c++) {
        double centre = of_channel(&mean, c, 0), unit = of_channel(&std, c, 1);
        ranges[c] = (ValueRange){-centre / unit, (1 - centre) / unit};
        if (!is_usable(ranges[c]))
            return fail_usage("--std must be above 0, and --mean of the size of a pixel in [0, 1]");
    }
    return STATUS_OK;
}

// Of several, the data's reader says whether they suit its samples.
static Status stated_ranges(ValueRange *ranges, int *count, const ModelOptions *options) {
    FeatureList list = {.kind = LIST_OF_RANGES};
    Status status =
        *options->data_range ? feature_list_parse(&list, options->data_range) : STATUS_OK;
    *count = status == STATUS_OK ? least(list.count, DATASET_MAX_CHANNELS) : 0;
    for (int c = 0; c < *count; c++)
        ranges[c] = (ValueRange){list.values[2 * c], list.values[2 * c + 1]};
    feature_list_free(&list);
    TRY(status);
    if (*count == 1 && !is_usable(ranges[0]))
        return fail_usage("--data-range takes LOW,HIGH with LOW below HIGH: -1,1");
    return STATUS_OK;
}

bool model_options_normalise(const ModelOptions *options) {
    return *options->mean || *options->std;
}

Status model_options_input_ranges(ValueRange *ranges, int *count, const ModelOptions *options) {
    return model_options_normalise(options) ? normalised_ranges(ranges, count, options)
                                            : stated_ranges(ranges, count, options);
}

Status model_options_data(DataOptions *data, const ModelOptions *options) {
    *data = (DataOptions){.class_order = options->class_order, .csv_pixels = options->csv_pixels};
    if (!options->standardised)
        return stated_ranges(data->ranges, &data->range_count, options);
    if (*options->data_range || !model_options_normalise(options))
        return fail_usage("--standardised needs --mean and --std, and no --data-range");
    return normalised_ranges(data->ranges, &data->range_count, options);
}

#include "harness/models/model_options.h"

#include "base/integers.h"
#include "base/text.h"
#include "net/onnx/onnx.h"

#include <string.h>
#include <zlib.h>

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
    double at[2 * DATASET_MAX_CHANNELS];
    int count;
} Numbers;

// As Python prints a list too.
static Status parse_numbers(Numbers *numbers, const char *flag, const char *text, int most_count) {
    OptionText copy;
    snprintf(copy, sizeof copy, "%s", text);
    char *rest = NULL;
    *numbers = (Numbers){0};
    for (char *word = strtok_r(copy, ", []()", &rest); word;
         word = strtok_r(NULL, ", []()", &rest)) {
        if (numbers->count == most_count)
            return fail_usage("--%s has more than %d numbers", flag, most_count);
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
    TRY(parse_numbers(&mean, "mean", options->mean, DATASET_MAX_CHANNELS));
    TRY(parse_numbers(&std, "std", options->std, DATASET_MAX_CHANNELS));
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

static Status stated_ranges(ValueRange *ranges, int *count, const ModelOptions *options) {
    Numbers ends;
    TRY(parse_numbers(&ends, "data-range", options->data_range, 2 * DATASET_MAX_CHANNELS));
    *count = ends.count / 2;
    bool usable = ends.count % 2 == 0;
    for (int c = 0; c < *count; c++) {
        ranges[c] = (ValueRange){ends.at[2 * c], ends.at[2 * c + 1]};
        usable &= is_usable(ranges[c]);
    }
    return usable ? STATUS_OK : fail_usage("--data-range takes LOW,HIGH with LOW below HIGH: -1,1");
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

uint32_t model_options_checksum(const ModelOptions *options) {
    static const Option table[] = {MODEL_FILE_OPTIONS(0), MODEL_IMAGE_OPTIONS(0), {0}};
    uLong crc = 0;
    for (const Option *option = table; option->name; option++) {
        OptionText value;
        option_format(value, option, options);
        crc = crc32_z(crc, (const Bytef *)value, strlen(value) + 1);
    }
    return (uint32_t)crc;
}

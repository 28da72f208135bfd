#include "harness/models/features.h"

#include "base/memory.h"
#include "base/text.h"
#include "harness/options/config_lists.h"

#include <float.h>
#include <math.h>

typedef struct {
    char text[96];
} FeatureName;

// "feature 3 (ash)", counted from 1 as a spreadsheet's columns are.
static FeatureName feature_name(const Dataset *data, int index) {
    const char *name = data->column_names;
    for (int i = 0; name && i < index; i++)
        name = strchr(name, '\n') + 1;
    FeatureName result;
    if (name)
        snprintf(result.text, sizeof result.text, "feature %d (%.*s)", index + 1,
                 (int)fmin((double)strcspn(name, "\n"), 60), name);
    else
        snprintf(result.text, sizeof result.text, "feature %d", index + 1);
    return result;
}

static Status set_ranges(Dataset *data, const FeatureList *ranges) {
    int size = shape_size(data->shape);
    if (ranges->count != 1 && ranges->count != data->shape.channels && ranges->count != size)
        return fail_usage("--data-range has %d ranges, but a sample of %s has %d values; give one "
                          "range for all, or one for each",
                          ranges->count, data->name, size);
    for (int i = 0; i < size; i++) {
        const double *ends = ranges->values + 2 * (i / (size / ranges->count));
        data->features[i].low = ends[0];
        data->features[i].high = ends[1];
    }
    return STATUS_OK;
}

static Status set_radii(Dataset *data, const FeatureList *radii) {
    int size = shape_size(data->shape);
    if (radii->count != size)
        return fail_usage(
            "--eps has %d radii, but a sample of %s has %d values; give one for each, "
            "with decimal points, and none for the label",
            radii->count, data->name, size);
    for (int i = 0; i < size; i++)
        data->features[i].radius = radii->values[i];
    return STATUS_OK;
}

// A single --eps is a share of each range, as it is of a pixel's.
static Status take_widths_as_radii(Dataset *data) {
    for (int i = 0; i < shape_size(data->shape); i++) {
        Feature *feature = &data->features[i];
        feature->radius = feature->high - feature->low;
        if (!(feature->radius <= FLT_MAX))
            return fail_usage("a single --eps is a share of each feature's range, and %s has no "
                              "finite one; give --data-range, or a radius for each feature",
                              feature_name(data, i).text);
    }
    return STATUS_OK;
}

static Status apply_list(Dataset *data, const Config *config, FeatureListKind kind) {
    FeatureList list;
    Status status = config_read_list(&list, config, kind);
    if (status == STATUS_OK)
        status = kind == LIST_OF_RADII ? set_radii(data, &list) : set_ranges(data, &list);
    feature_list_free(&list);
    return status;
}

// A range that was printed with few digits may just miss the values that it was taken from. The
// ball always holds its sample.
static bool is_within(Feature feature, float value) {
    double width = feature.high - feature.low;
    double noise = FLT_EPSILON * fabsf(value) + (isfinite(width) ? 2e-5 * width : 0);
    return value >= feature.low - noise && value <= feature.high + noise;
}

static Status check_feature(bool *is_too_fine, const Dataset *data, int index, double eps) {
    Feature feature = data->features[index];
    size_t size = shape_size(data->shape);
    double least = INFINITY, most = -INFINITY;
    int stray = -1;
    for (int sample = data->count - 1; sample >= 0; sample--) {
        float value = data->floats[sample * size + index];
        least = value < least ? value : least;
        most = value > most ? value : most;
        stray = is_within(feature, value) ? stray : sample;
    }
    double radius = eps * feature.radius;
    *is_too_fine = radius > 0 && radius < 16 * FLT_EPSILON * fmax(-least, most);
    if (stray < 0)
        return STATUS_OK;
    return fail("%s: sample %d has the value %.7g for %s, outside its range [%g, %g]; this split "
                "has %.7g to %.7g there. Widen --data-range, or check the order of the features",
                data->name, stray, data->floats[stray * size + index],
                feature_name(data, index).text, feature.low, feature.high, least, most);
}

static Status check_samples(const Dataset *data, double eps) {
    bool has_warned = false;
    for (int i = 0; i < shape_size(data->shape); i++) {
        bool is_too_fine = false;
        TRY(check_feature(&is_too_fine, data, i, eps));
        if (is_too_fine && !has_warned)
            warning("the radius of %s is near the rounding of its values as floats, so proofs "
                    "must cover a wider one; subtract an offset from that feature",
                    feature_name(data, i).text);
        has_warned |= is_too_fine;
    }
    return STATUS_OK;
}

Status features_attach(Dataset *data, const Config *config) {
    if (!data->options.own_units)
        return STATUS_OK;
    int size = shape_size(data->shape);
    if (config->augment && data->shape.height == 1)
        return fail_usage("--augment would swap the columns of %s; leave it out", data->name);
    if (!(data->features = allocate(size, sizeof(Feature))))
        return STATUS_FAILED;
    for (int i = 0; i < size; i++)
        data->features[i] = (Feature){.low = -INFINITY, .high = INFINITY};
    if (config_has_data_range(config))
        TRY(apply_list(data, config, LIST_OF_RANGES));
    TRY(config_has_radii(config) ? apply_list(data, config, LIST_OF_RADII)
                                 : take_widths_as_radii(data));
    return data->floats ? check_samples(data, config->eps) : STATUS_OK;
}

static bool could_be_pixels(const Dataset *data) {
    for (size_t i = 0; data->floats && i < (size_t)data->count * shape_size(data->shape); i++) {
        if (data->floats[i] < 0 || data->floats[i] > 1)
            return false;
    }
    return true;
}

Status features_check_units(const Network *network, const char *name, const Dataset *data) {
    if (network->own_units && !data->options.own_units)
        return fail_usage("%s takes values in their own units; give its --data-range, or its "
                          "radius for each feature",
                          name);
    if (!network->own_units && data->options.own_units && !could_be_pixels(data))
        return fail_usage("%s was trained on values in [0, 1], and those of %s would reach it "
                          "unscaled; give it data that is scaled as its own was",
                          name, data->name);
    return STATUS_OK;
}

static bool has_line(const char *lines, const char *line, size_t length) {
    for (const char *at = lines; at; at = strchr(at, '\n'), at += at != NULL) {
        if (strcspn(at, "\n") == length && strncmp(at, line, length) == 0)
            return true;
    }
    return false;
}

// Columns may have been renamed, so only a name that has moved tells.
static Status compare_names(const char *trained, const char *name, const Dataset *data) {
    const char *then = trained, *now = data->column_names;
    for (int index = 0; now && *then && *now; index++) {
        size_t then_length = strcspn(then, "\n"), length = strcspn(now, "\n");
        bool is_same = then_length == length && strncmp(then, now, length) == 0;
        if (!is_same && has_line(trained, now, length) &&
            has_line(data->column_names, then, then_length))
            return fail("%s was trained with the columns in another order: it takes %.*s where %s "
                        "has %s; put the columns in its order",
                        name, (int)then_length, then, data->name, feature_name(data, index).text);
        then += then_length + (then[then_length] != 0);
        now += length + (now[length] != 0);
    }
    return STATUS_OK;
}

Status features_check_order(const StoredModel *model, const Dataset *data) {
    if (model->kind != FILE_OUR_MODEL || !data->column_names)
        return STATUS_OK;
    Safetensors file;
    TRY(stored_model_tensors(&file, model));
    const char *trained = safetensors_metadata(&file, "columns");
    Status status = trained ? compare_names(trained, model->name, data) : STATUS_OK;
    safetensors_free(&file);
    return status;
}

static Status whole_list(char **text, const Config *config, FeatureListKind kind) {
    FeatureList list;
    Status status = config_read_list(&list, config, kind);
    *text = status == STATUS_OK ? feature_list_text(&list) : NULL;
    feature_list_free(&list);
    return *text ? STATUS_OK : STATUS_FAILED;
}

Status features_notes(char **eps, char **data_range, const Config *config) {
    *eps = *data_range = NULL;
    if (config_has_data_range(config))
        TRY(whole_list(data_range, config, LIST_OF_RANGES));
    if (config_has_radii(config))
        return whole_list(eps, config, LIST_OF_RADII);
    *eps = format_text("%s", text_from_number(config->eps).text);
    return *eps ? STATUS_OK : STATUS_FAILED;
}

#include "harness/models/load.h"

#include "base/text.h"
#include "harness/models/features.h"
#include "harness/models/logits.h"
#include "harness/models/splits.h"
#include "harness/options/config_lists.h"
#include "net/classifier.h"
#include "net/formats/model_file.h"
#include "net/formats/nnet.h"
#include "net/formats/state_dict.h"

static const ModelOptions NO_FLAGS = {.nnet_scaling = true};

static Status read_state_dict(Network *network, const StoredModel *model,
                              const ModelOptions *options, const OnnxOptions *wanted) {
    if (!*options->arch)
        return fail("%s holds weights, but does not describe a setbench network; give its hidden "
                    "layers, such as --arch \"Conv 16 4x4+2 pad 1, Fc 100, no-bn\", or export the "
                    "model with torch.onnx.export",
                    model->file.text);
    Shape image = wanted->image;
    if (image.height <= 1) // flat, or not known
        image = shape_of_square_image(image.channels ? shape_size(image) : wanted->inputs);
    Architecture architecture = {options->arch, ACTIVATION_RELU + options->activation,
                                 .input = image};
    Safetensors file;
    TRY(stored_model_tensors(&file, model));
    Status status = state_dict_network(network, &file, architecture);
    safetensors_free(&file);
    return status;
}

// A dense first layer takes any shape of its size, so a flat one may take images.
static Status read_our_model(Network *network, const StoredModel *model, Shape image) {
    Safetensors file;
    TRY(stored_model_tensors(&file, model));
    Status status = model_file_network(network, &file);
    safetensors_free(&file);
    TRY(status);
    Geometry *first = &network->layers[0].geometry;
    if (first->kind == LINEAR_DENSE && shape_equal(first->in, (Shape){shape_size(image), 1, 1}))
        first->in = image;
    return STATUS_OK;
}

static Status parse_nnet(OnnxModel *read, Bytes bytes, const char *path, bool scaled,
                         const OnnxOptions *graph) {
    char *text = NULL;
    TRY(text_decode(&text, bytes.data, bytes.size, path));
    Status status = nnet_parse(read, text, path, scaled, graph);
    free(text);
    return status;
}

static Status read_graph(OnnxModel *read, const StoredModel *model, const ModelOptions *options,
                         const OnnxOptions *wanted) {
    OnnxOptions graph = *wanted;
    graph.layout = options->layout;
    graph.output = options->output;
    graph.scales_pixels |= model_options_normalise(options) || *options->data_range;
    const char *path = model->file.text;
    Bytes bytes;
    TRY(stored_model_bytes(&bytes, model));
    Status status = model->kind == FILE_NNET
                        ? parse_nnet(read, bytes, path, options->nnet_scaling, &graph)
                        : onnx_parse(read, bytes, path, &graph);
    free(bytes.data);
    return status;
}

Status model_read_stored(OnnxModel *read, const StoredModel *model, const ModelOptions *options,
                         const OnnxOptions *wanted) {
    *read = (OnnxModel){0};
    if (*options->arch && model->kind != FILE_STATE_DICT)
        return fail_usage("%s has its own layers; leave out --arch", model->name);
    switch (model->kind) {
    case FILE_ONNX:
    case FILE_OUR_ONNX:
    case FILE_NNET:
        return read_graph(read, model, options, wanted);
    case FILE_STATE_DICT:
        return read_state_dict(&read->network, model, options, wanted);
    case FILE_OUR_MODEL:
        break;
    }
    return read_our_model(&read->network, model, wanted->image);
}

Status model_read(OnnxModel *read, const char *name, const ModelOptions *options,
                  const OnnxOptions *wanted) {
    *read = (OnnxModel){0};
    StoredModel model;
    TRY(stored_model_find(&model, name));
    return model_read_stored(read, &model, options, wanted);
}

// Our own networks take pixels, whatever range the data came in.
Status model_take_pixels(Network *network, const StoredModel *model, const ModelOptions *options) {
    ValueRange ranges[DATASET_MAX_CHANNELS];
    int count = 0, channels = network_input(network).channels;
    TRY(model_options_input_ranges(ranges, &count, options));
    if (!stored_model_is_outside(model)) {
        if (count > 0 && model_options_normalise(options) && !options->standardised)
            return fail_usage(
                "%s is setbench's, and normalises by itself; leave out --mean and --std",
                model->name);
        return STATUS_OK;
    }
    if (count > 1 && count != channels)
        return fail_usage("--mean and --std have %d values, but the images have %d channels", count,
                          channels);
    if (count > 0 && channels > DATASET_MAX_CHANNELS)
        return fail_usage(
            "--mean, --std and --data-range are for at most %d channels, and %s takes %d",
            DATASET_MAX_CHANNELS, model->name, channels);
    double scale[DATASET_MAX_CHANNELS], shift[DATASET_MAX_CHANNELS];
    for (int c = 0; count > 0 && c < channels; c++) {
        ValueRange range = ranges[count > 1 ? c : 0];
        scale[c] = range.high - range.low;
        shift[c] = range.low;
    }
    return count > 0 ? classifier_scale_input(network, scale, shift) : STATUS_OK;
}

static Status load_classifier(Network *network, const StoredModel *model, const Dataset *data,
                              const ModelOptions *options) {
    OnnxModel read = {0};
    bool own_units = data->options.own_units;
    OnnxOptions wanted = {
        .image = data->shape, .outputs = data->classes, .scales_pixels = own_units};
    TRY(model_read_stored(&read, model, options, &wanted));
    bool is_graph = read.input_order != NULL;
    free(read.input_order);
    free(read.inputs);
    Status status = STATUS_OK;
    if (is_graph || stored_model_is_outside(model))
        status = logits_from_outputs(&read, model->name, data->classes);
    *network = read.network;
    TRY(status);
    if (read.rounded)
        warning("%s: " ONNX_ROUNDED, model->name);
    if (!stored_model_is_outside(model))
        TRY(features_check_units(network, model->name, data));
    TRY(features_check_order(model, data));
    if (!own_units)
        return model_take_pixels(network, model, options);
    network->own_units = true;
    network->features = data->features;
    return STATUS_OK;
}

static Status check_fit(const Network *network, const char *model, const Dataset *data) {
    Shape in = network_input(network), image = data->shape;
    int outputs = shape_size(network_output(network));
    if (shape_equal(in, image) && outputs == data->classes)
        return STATUS_OK;
    bool lacks_folders =
        shape_equal(in, image) && outputs > data->classes && data->labels_are_places;
    return fail("%s takes %dx%dx%d images and has %d outputs, but %s has %dx%dx%d images and %d "
                "classes; %s",
                model, in.channels, in.height, in.width, outputs, data->name, image.channels,
                image.height, image.width, data->classes,
                lacks_folders ? "give each class a folder, if only an empty one; or name the "
                                "folders by their labels, and give --class-order labels"
                              : "give the model's own --dataset");
}

// Flat samples do not show their shape.
static void complete_shape(Dataset *data, const Network *network) {
    Shape in = network_input(network);
    if (data->shape.channels * data->shape.height == 1 && shape_size(in) == data->shape.width)
        data->shape = in;
}

Status model_load_for(Network *network, const char *name, const Dataset *data) {
    *network = (Network){0};
    StoredModel model;
    TRY(stored_model_find(&model, name));
    Status status = load_classifier(network, &model, data, &NO_FLAGS);
    Dataset seen = *data;
    if (status == STATUS_OK && data->options.own_units)
        complete_shape(&seen, network);
    if (status == STATUS_OK)
        status = check_fit(network, name, &seen);
    if (status != STATUS_OK)
        network_free(network);
    return status;
}

// A user's own data shows only the classes that it has.
static void complete_description(Dataset *data, const Network *network) {
    int outputs = shape_size(network_output(network));
    if (!data->labels_are_places && outputs > data->classes)
        data->classes = outputs;
    complete_shape(data, network);
}

// Up to so many ranges may be those of an image's channels, which only the data's reader can tell.
static Status has_many_ranges(bool *many, const Config *config) {
    FeatureList ranges = {0};
    Status status = config_has_data_range(config)
                        ? config_read_list(&ranges, config, LIST_OF_RANGES)
                        : STATUS_OK;
    *many = ranges.count > DATASET_MAX_CHANNELS;
    feature_list_free(&ranges);
    return status;
}

// `file` is the model's if that is in our format, and else all 0.
static Status load_data(Dataset *data, const StoredModel *model, const Safetensors *file,
                        Config config, ModelOptions *options) {
    bool is_ours = model->kind == FILE_OUR_MODEL, own_units = false;
    if (is_ours) {
        config_lend_noted(&config, LIST_OF_RADII, safetensors_metadata(file, "eps"));
        config_lend_noted(&config, LIST_OF_RANGES, safetensors_metadata(file, "data-range"));
    }
    TRY(has_many_ranges(&own_units, &config));
    own_units |= config_has_radii(&config) || (is_ours && model_file_has_own_units(file));
    if (!own_units && config_has_data_range(&config))
        config_get(options->data_range, &config, "data-range");
    DataOptions reading;
    TRY(model_options_data(&reading, options));
    reading.model_is_outside = stored_model_is_outside(model);
    reading.own_units = own_units;
    TRY(split_load_evaluation(data, &config, &reading));
    if (data->options.own_units && model_options_normalise(options))
        return fail_usage("with a range or a radius for each feature, a model gets the values as "
                          "they are stored; leave out --mean and --std");
    return STATUS_OK;
}

Status model_load_with_data(Network *network, Dataset *data, const StoredModel *model,
                            const Config *config, const ModelOptions *options) {
    ModelOptions reading = options ? *options : NO_FLAGS;
    Safetensors file = {0};
    if (model->kind == FILE_OUR_MODEL)
        TRY(stored_model_tensors(&file, model));
    Status status = load_data(data, model, &file, *config, &reading);
    safetensors_free(&file);
    TRY(status);
    TRY(load_classifier(network, model, data, &reading));
    if (config_has_own_data(config))
        complete_description(data, network);
    TRY(split_blame(config, check_fit(network, model->name, data)));
    return data->classes > 1 ? STATUS_OK
                             : fail("%s: a classifier needs two classes or more", model->name);
}

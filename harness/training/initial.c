#include "harness/training/initial.h"

#include "harness/models/features.h"
#include "harness/models/logits.h"

#include <string.h>

static Status check_checksum(const Config *config) {
    Checksum found;
    TRY(config_init_checksum(&found, config));
    if (strcmp(found.text, config->init_checksum) == 0)
        return STATUS_OK;
    return fail("--init: %s has the checksum %s, and this run's initial model has %s; give that "
                "model, or --init-checksum none for a new run",
                config->init, found.text, config->init_checksum);
}

// A run knows its data by the checksum, and a model file only by the name.
static Status knows_same_data(bool *same, const StoredModel *model, const Config *past,
                              const Dataset *data) {
    *same = strcmp(past->dataset, data->name) == 0 && strcmp(data->name, DATASET_IN_MEMORY) != 0;
    if (!config_has_own_data(past))
        return STATUS_OK;
    RunRecord record;
    if (model->record)
        record = *model->record;
    else if (!model->bytes.data && run_state(model->name) == RUN_FINISHED)
        TRY(run_record_read(&record, model->name));
    else
        return STATUS_OK;
    *same = record.data_checksum == data->checksum;
    return STATUS_OK;
}

static void warn_of_held_out(const Config *config) {
    warning("%s does not say whether it was trained on the %d samples that --validation holds out; "
            "if it was, the figures on them will be too good",
            config->init, config->validation);
}

static Status check_held_out(const StoredModel *model, const Config *config, const Dataset *data) {
    Config past = config_default();
    const char *was_subset = "";
    TRY(stored_model_defaults(&past, &was_subset, model));
    if (!*was_subset) { // the file has no notes on its training
        warn_of_held_out(config);
        return STATUS_OK;
    }
    bool same_data = false;
    TRY(knows_same_data(&same_data, model, &past, data));
    if (!same_data && (config_has_own_data(&past) || config_has_own_data(config)))
        warn_of_held_out(config);
    if (!same_data || past.validation >= config->validation)
        return STATUS_OK;
    return fail("%s held out %d samples of %s, so it may have learnt the %d that --validation "
                "holds out, and the figures on them would be too good; train it with --validation "
                "%d, or give --validation %d here",
                config->init, past.validation, data->name, config->validation, config->validation,
                past.validation);
}

Status initial_read(OnnxModel *read, const StoredModel *model, const ModelOptions *options,
                    const Dataset *data) {
    OnnxOptions wanted = {.image = init_input_shape(data->shape),
                          .outputs = data->classes,
                          .scales_pixels = data->options.own_units};
    TRY(model_read_stored(read, model, options, &wanted));
    bool gives_logits = model->kind == FILE_OUR_MODEL && !model->is_converted;
    return gives_logits ? STATUS_OK : logits_from_outputs(read, model->name, data->classes);
}

// What the model notes of its own training must suit this one.
static Status check_origin(const Network *network, const StoredModel *model, const Config *config,
                           const Dataset *data) {
    if (!stored_model_is_outside(model))
        TRY(features_check_units(network, model->name, data));
    TRY(features_check_order(model, data));
    return config->validation > 0 ? check_held_out(model, config, data) : STATUS_OK;
}

static Status read_model(OnnxModel *read, const Config *config, const Dataset *data) {
    StoredModel model;
    TRY(stored_model_find(&model, config->init));
    ModelOptions options = {.activation = config->activation, .nnet_scaling = true};
    if (model.kind == FILE_STATE_DICT)
        memcpy(options.arch, config->arch, sizeof options.arch);
    TRY(initial_read(read, &model, &options, data));
    return check_origin(&read->network, &model, config, data);
}

// Flat samples do not show their shape, and a user's own data may lack the last classes.
static Status check_fit(const Network *network, const Config *config, const Dataset *data) {
    Shape in = network_input(network), sample = data->shape;
    int outputs = shape_size(network_output(network));
    bool is_flat = sample.channels == 1 && sample.height == 1;
    bool takes_samples = is_flat ? shape_size(in) == sample.width : shape_equal(in, sample);
    bool may_lack_classes = config_has_own_data(config) && !data->labels_are_places;
    if (takes_samples &&
        (outputs == data->classes || (outputs > data->classes && may_lack_classes)))
        return STATUS_OK;
    return fail("%s takes %dx%dx%d values and has %d outputs, but %s has %dx%dx%d values and %d "
                "classes; give the --dataset that it was made for",
                config->init, in.channels, in.height, in.width, outputs, data->name,
                sample.channels, sample.height, sample.width, data->classes);
}

static Status check_last_layer(const Network *network, const char *name) {
    const Layer *last = &network->layers[network->layer_count - 1];
    if (last->geometry.kind == LINEAR_DENSE && last->norm == NORM_NONE &&
        last->activation == ACTIVATION_NONE)
        return STATUS_OK;
    return fail("%s cannot be trained: its logits must come straight from a dense layer; export it "
                "with such a last layer, and no norm, scaling or ReLU after that",
                name);
}

static bool only_scales(const Layer *layer) {
    return !geometry_has_weights(&layer->geometry) && layer->norm == NORM_FIXED &&
           layer->activation == ACTIVATION_NONE;
}

static Status append_copy(Network *network, const Network *source, int k) {
    const Layer *from = &source->layers[k];
    TRY(network_append(network, *from));
    const Layer *to = &network->layers[network->layer_count - 1];
    for (size_t i = 0; to->weights + i < network->parameter_count; i++)
        network->parameters[to->weights + i] = source->parameters[from->weights + i];
    for (size_t i = 0; to->norm_constants + i < network->constant_count; i++)
        network->constants[to->norm_constants + i] = source->constants[from->norm_constants + i];
    return STATUS_OK;
}

// The network has only a fixed norm so far, and now applies that of `source`'s layer after it.
static void join_scaling(Network *network, const Network *source, int k) {
    int channels = network_input(network).channels;
    real *scales = network->constants, *shifts = scales + channels;
    for (int c = 0; c < channels; c++) {
        double scale = 1, shift = 0;
        network_norm(source, &source->layers[k], c, &scale, &shift);
        scales[c] = (real)(scale * scales[c]);
        shifts[c] = (real)(scale * shifts[c] + shift);
    }
}

// Methods count the hidden layers from the one after the normalisation, so there is one at most.
static Status copy_layers(Network *network, const Network *source) {
    for (int k = 0; k < source->layer_count; k++) {
        bool follows_scaling = network->layer_count == 1 && only_scales(&network->layers[0]);
        if (follows_scaling && only_scales(&source->layers[k]))
            join_scaling(network, source, k);
        else
            TRY(append_copy(network, source, k));
    }
    return STATUS_OK;
}

static Status check_regularisers(const Network *network, const Config *config) {
    for (int k = network_first_hidden(network); k < network->layer_count - 1; k++) {
        if (config->regularisers > 0 && network->layers[k].activation == ACTIVATION_NONE)
            return fail("layer %d of %s has no activation, which --regularisers needs; leave that "
                        "option out",
                        k + 1, config->init);
    }
    return STATUS_OK;
}

static Status adopt(Network *network, const Network *source, const Config *config,
                    const Dataset *data) {
    Config stated = *config;
    TRY(check_fit(source, config, data));
    TRY(config_take_layers(&stated, source));
    TRY(check_last_layer(source, config->init));
    TRY(copy_layers(network, source));
    return check_regularisers(network, config);
}

Status initial_network(Network *network, const Config *config, const Dataset *data) {
    *network = (Network){0};
    TRY(check_checksum(config));
    OnnxModel read = {0};
    const Network *in_memory = config->init_network;
    Status status = STATUS_OK;
    if (!in_memory)
        status = read_model(&read, config, data);
    else if (config->init_origin)
        status = check_origin(in_memory, config->init_origin, config, data);
    else if (config->validation > 0)
        warn_of_held_out(config);
    if (status == STATUS_OK)
        status = adopt(network, in_memory ? in_memory : &read.network, config, data);
    onnx_model_free(&read);
    return status == STATUS_OK ? STATUS_OK : fail_usage("--init: %s", error_message());
}

// --init: what a configuration takes from the model that its training starts from.
#include "harness/options/config.h"

#include "data/dataset.h"
#include "harness/options/config_lists.h"
#include "harness/options/layer_names.h"
#include "net/architecture.h"
#include "net/formats/file_kind.h"
#include "net/formats/model_file.h"
#include "net/formats/nnet.h"

#include <unistd.h>

bool config_has_init(const Config *config) {
    return *config->init && strcmp(config->init, "none") != 0;
}

void config_set_init_network(Config *config, const Network *network) {
    (void)config_set(config, "init", "<memory>");
    config->init_network = network;
}

Shape init_input_shape(Shape sample) {
    bool is_flat = sample.channels == 1 && sample.height == 1;
    return is_flat ? (Shape){sample.width, 1, 1} : sample;
}

Status config_init_data(Dataset *data, const Config *config) {
    DataOptions options = {.own_units = config_trains_in_own_units(config)};
    if (config->arrays)
        return dataset_from_arrays(data, config->arrays, SPLIT_TRAIN, &options);
    if (!config_has_own_data(config))
        return dataset_describe(data, config->dataset, SPLIT_TRAIN);
    return dataset_load_with(data, config->dataset, config_data_root(config), SPLIT_TRAIN,
                             &options);
}

// How a graph is imported depends on the samples' shape and on the classes.
static Status describe_data(OnnxOptions *wanted, const Config *config) {
    Dataset data;
    TRY(config_init_data(&data, config));
    *wanted = (OnnxOptions){.image = init_input_shape(data.shape), .outputs = data.classes};
    dataset_free(&data);
    return STATUS_OK;
}

// PyTorch's weights leave it without layers: only --arch tells them.
static Status read_layers(OnnxModel *model, const Config *config) {
    char path[OPTION_TEXT_SIZE + 32];
    snprintf(path, sizeof path, "%s%s", config->init,
             is_folder(config->init) ? "/model.safetensors" : "");
    ModelFileKind kind = FILE_OUR_MODEL;
    OnnxOptions wanted;
    TRY(model_file_kind(&kind, path));
    switch (kind) {
    case FILE_OUR_MODEL:
        return model_file_read(&model->network, path);
    case FILE_ONNX:
    case FILE_OUR_ONNX:
        TRY(describe_data(&wanted, config));
        return onnx_read(model, path, &wanted);
    case FILE_NNET:
        TRY(describe_data(&wanted, config));
        return nnet_read(model, path, true, &wanted);
    case FILE_STATE_DICT:
        break;
    }
    if (config_given(config, "arch"))
        return STATUS_OK;
    return fail("%s holds weights, but does not describe a setbench network; give its hidden "
                "layers, such as --arch \"Conv 16 4x4+2 pad 1, Fc 100, no-bn\", or export the "
                "model with torch.onnx.export",
                path);
}

static Status check_trainable(const Network *network, const char *name) {
    for (int k = 0; k < network->layer_count; k++) {
        const Layer *layer = &network->layers[k];
        if (layer->geometry.pattern || layer->passed > 0)
            return fail("%s cannot be trained: layer %d of its %d is no plain convolution or dense "
                        "layer, as happens with skip connections, pooling, grouped convolutions "
                        "and other activations than ReLU, tanh and sigmoid. Give a chain of such "
                        "layers, or train this one with setbench.torch in Python",
                        name, k + 1, network->layer_count);
    }
    return STATUS_OK;
}

Status config_take_layers(Config *config, const Network *network) {
    Config found = *config;
    TRY(check_trainable(network, config->init));
    network_describe(found.arch, network);
    found.activation = (int)network_hidden_activation(network) - ACTIVATION_RELU;
    if (!*found.arch)
        return fail("%s has no hidden layer; give a network with one or more", config->init);
    if (config_given(config, "arch") && !config_equal(config, &found, "arch"))
        return fail("%s has the layers \"%s\", but --arch is \"%s\"; leave out --arch",
                    config->init, found.arch, config->arch);
    if (config_given(config, "activation") && config->activation != found.activation)
        return fail("%s has the activation %s, but --activation is %s; leave out --activation",
                    config->init, hidden_activation_name(found.activation),
                    hidden_activation_name(config->activation));
    if (!config_given(config, "arch"))
        memcpy(config->arch, found.arch, sizeof config->arch);
    config->activation = found.activation;
    return STATUS_OK;
}

static Status take_layers_of_file(Config *config) {
    OnnxModel model = {0};
    Status status = read_layers(&model, config);
    if (status == STATUS_OK && model.network.layer_count > 0)
        status = config_take_layers(config, &model.network);
    onnx_model_free(&model);
    return status;
}

static bool states_checksum(const Config *config) {
    return config_given(config, "init-checksum") && strcmp(config->init_checksum, "none") != 0;
}

Status config_resolve_init(Config *config) {
    bool states_layers = config_given(config, "arch") && config_given(config, "activation");
    if (!config_has_init(config) || (states_checksum(config) && states_layers))
        return STATUS_OK;
    if (!states_checksum(config)) {
        Checksum checksum;
        TRY(config_init_checksum(&checksum, config));
        snprintf(config->init_checksum, sizeof config->init_checksum, "%s", checksum.text);
    }
    Status status = config->init_network ? config_take_layers(config, config->init_network)
                                         : take_layers_of_file(config);
    return status == STATUS_OK ? STATUS_OK : fail_usage("--init: %s", error_message());
}

void config_recall_init(Config *config, const Config *stored) {
    if (!config_has_init(config) || config->init_network || states_checksum(config) ||
        access(config->init, F_OK) == 0)
        return;
    Config now = *config, then = *stored;
    config_drop_folders(&now);
    config_drop_folders(&then);
    if (strcmp(now.init, then.init) != 0)
        return;
    warning("%s is gone, and is taken to be the model that this run began with", config->init);
    (void)config_set(config, "init-checksum", stored->init_checksum);
    if (!config_given(config, "arch"))
        (void)config_set(config, "arch", stored->arch);
    if (!config_given(config, "activation"))
        (void)config_set(config, "activation", hidden_activation_name(stored->activation));
}

// setbench export
#include "bench/cli/command.h"
#include "bench/exchange/instances.h"
#include "harness/models/load.h"
#include "harness/models/stored_model.h"
#include "net/formats/model_file.h"

#define DEFAULT_PROPERTIES "100"

typedef struct {
    OptionText onnx, vnnlib;
    double timeout;
    ModelOptions model;
} Flags;

static const Option options[] = {
    {"onnx", OPTION_PATH, offsetof(Flags, onnx), "FILE", .help = "write the network here"},
    {"vnnlib", OPTION_PATH, offsetof(Flags, vnnlib), "DIR",
     .help = "write a VNN-COMP benchmark here: onnx/, vnnlib/ and instances.csv"},
    {"timeout", OPTION_NUMBER, offsetof(Flags, timeout), "SECONDS",
     "what instances.csv allows for each property", "60", .least = 0.001, .most = 1e7},
    MODEL_FILE_OPTIONS(offsetof(Flags, model)),
    MODEL_IMAGE_OPTIONS(offsetof(Flags, model)),
    {0}};

static Status load(Network *network, Dataset *data, Config *config, const char *name,
                   const Flags *flags) {
    StoredModel model;
    TRY(stored_model_find(&model, name));
    // Only the images say in which order another tool's network takes its pixels.
    if (!*flags->vnnlib && model.kind == FILE_OUR_MODEL && !model_options_normalise(&flags->model))
        return model_file_read(network, model.file.text);
    if (!config_given(config, "test-limit"))
        TRY(config_set(config, "test-limit", DEFAULT_PROPERTIES));
    TRY(stored_model_defaults(config, NULL, &model));
    return model_load_with_data(network, data, &model, config, &flags->model);
}

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    const char *model = invocation->operands[0];
    if (!*flags->onnx && !*flags->vnnlib)
        return fail_usage("nothing to write; give --onnx FILE, --vnnlib DIR or both");
    Config config = invocation->config;
    Dataset data = {0};
    Network network = {0};
    Status status = load(&network, &data, &config, model, flags);
    if (status == STATUS_OK && *flags->onnx)
        status = onnx_write(&network, flags->onnx);
    if (status == STATUS_OK && *flags->vnnlib)
        status = instances_write(invocation->pool, flags->vnnlib, &network, &data,
                                 (float)config.eps, flags->timeout);
    network_free(&network);
    dataset_free(&data);
    return status;
}

const Command export_command = {
    .name = "export",
    .usage = "MODEL [--onnx FILE] [--vnnlib DIR]",
    .summary = "write a network as ONNX, and its test images as VNN-LIB properties",
    .details =
        "The network takes pixels in [0, 1], as [batch, channels, height, width]. There is a "
        "property for each of the first " DEFAULT_PROPERTIES " test images, or of "
        "--test-limit, at the model's own radius or at --eps.",
    .least_operands = 1,
    .most_operands = 1,
    .groups = GROUP_MACHINE | GROUP_PROBLEM | GROUP_SAMPLES,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};

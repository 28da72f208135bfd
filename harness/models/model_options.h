// The flags that say how to read another tool's model, and data that comes with it.
#pragma once

#include "base/option.h"
#include "data/dataset.h"
#include "net/network.h"

#include <stdint.h>

typedef struct {
    OptionText output, arch;
    int activation; // an Activation, less ACTIVATION_RELU
    bool nnet_scaling;

    int layout; // a PixelLayout
    OptionText mean, std;
    OptionText data_range; // no flag of its own: the configuration's, where it is for pixels
    bool standardised;
    int class_order, csv_pixels;
} ModelOptions;

const char *pixel_layout_name(int index);
const char *class_order_name(int index);
const char *csv_pixels_name(int index);

// Rows of a command's options, for its ModelOptions at the offset `at`.
// clang-format off
#define MODEL_FILE_OPTIONS(at)                                                                     \
    {"output", OPTION_TEXT, (at) + offsetof(ModelOptions, output), "NAME",                         \
     .help = "which of an ONNX model's outputs to take, by its name or its number from 0"},        \
    {"arch", OPTION_TEXT, (at) + offsetof(ModelOptions, arch), "NETWORK",                          \
     .help = "the hidden layers, if MODEL is PyTorch's weights as safetensors"},                   \
    {"activation", OPTION_CHOICE, (at) + offsetof(ModelOptions, activation), "NAME",               \
     "the activation function of those hidden layers", "relu", .choice = hidden_activation_name},                                \
    {"nnet-scaling", OPTION_SWITCH, (at) + offsetof(ModelOptions, nnet_scaling), NULL,             \
     "apply the ranges and means that an .nnet file states", .preset = "yes"}

#define MODEL_IMAGE_OPTIONS(at)                                                                    \
    {"layout", OPTION_CHOICE, (at) + offsetof(ModelOptions, layout), "NAME",                       \
     "the order of the pixels in an ONNX model's input", "auto", .choice = pixel_layout_name},     \
    {"mean", OPTION_TEXT, (at) + offsetof(ModelOptions, mean), "LIST",                             \
     .help = "feed the model (pixel - mean) / std; one mean, or one for each channel"},          \
    {"std", OPTION_TEXT, (at) + offsetof(ModelOptions, std), "LIST",                               \
     .help = "the divisor for --mean; 1/255 feeds 0 to 255. The radius is before both"},           \
    {"standardised", OPTION_SWITCH, (at) + offsetof(ModelOptions, standardised), NULL,             \
     "your arrays or CSV have been through --mean and --std already", .preset = "no"},             \
    {"class-order", OPTION_CHOICE, (at) + offsetof(ModelOptions, class_order), "NAME",             \
     "number the class folders in text order, in numeric order, or by their names", "text",    \
     .choice = class_order_name},                                                                  \
    {"csv-pixels", OPTION_CHOICE, (at) + offsetof(ModelOptions, csv_pixels), "NAME",               \
     "the order of colour pixels in a CSV row", "auto", .choice = csv_pixels_name}
// clang-format on

bool model_options_normalise(const ModelOptions *options); // --mean or --std is given

// What the model takes for black and for white: `*count` ranges, which is 1 or one a channel, or 0
// if no flag says.
Status model_options_input_ranges(ValueRange *ranges, int *count, const ModelOptions *options);

Status model_options_data(DataOptions *data, const ModelOptions *options);

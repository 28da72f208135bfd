// ONNX networks, read and written. docs/operators.md lists the operators.
#pragma once

#include "base/file.h"
#include "net/network.h"

enum { ONNX_MAX_RANK = 8, ONNX_MAX_NODES = 1 << 16, ONNX_MAX_NESTING = 32 };
enum { ONNX_LEAST_OPSET = 1, ONNX_MOST_OPSET = 29 }; // whose operators the importer follows
#define ONNX_MAX_FILE_BYTES ((size_t)1 << 31)        // protobuf's own limit
#define ONNX_MAX_MEMORY ((size_t)1 << 33)            // all that one import allocates

// The order of an image's pixels in the graph's input, slowest axis first.
typedef enum {
    LAYOUT_AUTO, // HWC where only that fits the input's axes, otherwise CHW
    LAYOUT_CHW,  // PyTorch
    LAYOUT_HWC,  // TensorFlow
    LAYOUT_CWH   // an image that MATLAB has flattened
} PixelLayout;

// "auto", "chw", "hwc", "cwh", NULL: in the order of PixelLayout.
extern const char *const pixel_layout_names[];

#define ONNX_ROUNDED                                                                               \
    "proofs are for the network as imported: a divisor, a folded constant or a double was "        \
    "rounded to float"

// FINAL_RISING: a function of each output that keeps their order. Only with an image.
typedef enum { FINAL_NONE, FINAL_SOFTMAX, FINAL_LOG_SOFTMAX, FINAL_RISING } Final;

// An input or an output of the graph. A batch axis is 1, whether it is open or fixed.
typedef struct {
    char type[16]; // "float32", "float64", "float16", "bfloat16" or "uint8"
    int rank, dims[ONNX_MAX_RANK];
} OnnxTensorType;

// Any network, with what is needed to number its inputs and outputs as the graph does.
typedef struct {
    Network network;  // its outputs are in the graph's order
    int *input_order; // element i of the graph's input is input input_order[i] of the network
    Final final;      // the operator that follows the network
    bool rounded;     // some weight is not exactly what the file stores or implies

    // The graph's inputs are taken as one, in their order, and each in row-major order.
    OnnxTensorType *inputs;
    int input_count;
    OnnxTensorType output; // the one that was taken
    int output_count;
} OnnxModel;

typedef struct {
    // For a classifier: the network takes this in the host's order, whatever the graph's layout,
    // and gives outputs x 1 x 1. All 0: the importer chooses the shapes.
    Shape image;
    PixelLayout layout;
    int inputs; // without an image: how many are expected, which tells a fixed batch size; or 0
    const char *output; // the name or number of the graph's output; NULL or "": see `outputs`
    int outputs;        // takes the first output that has so many values, or else the first
    size_t memory;      // 0: ONNX_MAX_MEMORY, or what is free if that is less

    // A uint8 input is read as real numbers from 0 to 255. With an image, the network multiplies
    // the pixels by 255 unless the caller `scales_pixels`. Without one, the input is refused unless
    // the caller `takes_bytes`, and so sees to it that a counterexample is whole.
    bool scales_pixels, takes_bytes;
} OnnxOptions;

Status onnx_read(OnnxModel *model, const char *path, const OnnxOptions *options); // plain or gzip

// `path` names the model in messages, and its folder holds any external data.
Status onnx_parse(OnnxModel *model, Bytes bytes, const char *path, const OnnxOptions *options);
void onnx_model_free(OnnxModel *model);

const char *onnx_operator_name(int index);        // of ONNX's own domain; NULL after the last
extern const char *const onnx_activation_names[]; // the operator of each Activation

// Input "input" [batch, channels, height, width], output "logits" [batch, outputs]. Batch norm
// uses its running statistics.
Status onnx_write(const Network *network, const char *path);

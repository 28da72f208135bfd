// A network as an ONNX graph. Every number is written as it is stored: nothing is folded.
#include "net/onnx/onnx.h"

#include "base/integers.h"
#include "kernels/math/batch_norm.h"
#include "net/onnx/builder.h"

enum { OPSET = 13 };

typedef struct {
    Builder builder;
    const Network *network;
    int number;       // of the layer
    const char *part; // of the layer, where an operator comes in several
    bool flat;        // the last value is [batch, neurons], not [batch, channels, height, width]
} Writer;

static void add_node(Writer *writer, const char *operator_name) {
    char name[64];
    snprintf(name, sizeof name, "layer%d_%s%s", writer->number, writer->part, operator_name);
    builder_node(&writer->builder, name, operator_name);
}

static void make_flat(Writer *writer) {
    if (!writer->flat)
        add_node(writer, "Flatten");
    writer->flat = true;
}

static void make_image(Writer *writer, Shape shape) {
    if (writer->flat) {
        add_node(writer, "Reshape");
        builder_indices(&writer->builder,
                        (int64_t[]){-1, shape.channels, shape.height, shape.width}, 4);
    }
    writer->flat = false;
}

// The least padding after the input that gives `out` windows; as much as before it, if that does.
static int64_t padding_after(int in, int out, int kernel, int stride, int before) {
    int64_t least = (int64_t)(out - 1) * stride + kernel - before - in;
    if (before >= least && before < least + stride)
        return before;
    return least > 0 ? least : 0;
}

// Drops the windows that fit into the input but that the layer does not have.
static void crop(Writer *writer, const Geometry *g, const int64_t *pads) {
    if ((pads[0] + g->in.height + pads[2] - g->kernel_height) / g->stride_y < g->out.height &&
        (pads[1] + g->in.width + pads[3] - g->kernel_width) / g->stride_x < g->out.width)
        return;
    add_node(writer, "Slice");
    builder_indices(&writer->builder, (int64_t[]){0, 0}, 2);
    builder_indices(&writer->builder, (int64_t[]){g->out.height, g->out.width}, 2);
    builder_indices(&writer->builder, (int64_t[]){2, 3}, 2);
}

static void write_conv(Writer *writer, const Layer *layer) {
    const Geometry *g = &layer->geometry;
    Builder *builder = &writer->builder;
    int64_t dims[] = {g->out.channels, g->in.channels, g->kernel_height, g->kernel_width};
    int64_t pads[] = {
        g->pad_top, g->pad_left,
        padding_after(g->in.height, g->out.height, g->kernel_height, g->stride_y, g->pad_top),
        padding_after(g->in.width, g->out.width, g->kernel_width, g->stride_x, g->pad_left)};
    make_image(writer, g->in);
    add_node(writer, "Conv");
    builder_weights(builder, writer->network->parameters + layer->weights, 4, dims);
    builder_weights(builder, writer->network->parameters + layer->bias, 1, dims);
    // Defaults are spelt out, since several verifiers' readers expect them.
    builder_integers(builder, "dilations", (int64_t[]){1, 1}, 2);
    builder_integer(builder, "group", 1);
    builder_integers(builder, "kernel_shape", dims + 2, 2);
    builder_integers(builder, "pads", pads, 4);
    builder_integers(builder, "strides", (int64_t[]){g->stride_y, g->stride_x}, 2);
    crop(writer, g, pads);
}

static void write_dense(Writer *writer, const Layer *layer) {
    const Geometry *g = &layer->geometry;
    Builder *builder = &writer->builder;
    int64_t dims[] = {shape_size(g->out), shape_size(g->in)};
    make_flat(writer);
    add_node(writer, "Gemm");
    builder_weights(builder, writer->network->parameters + layer->weights, 2, dims);
    builder_weights(builder, writer->network->parameters + layer->bias, 1, dims);
    builder_float(builder, "alpha", 1);
    builder_float(builder, "beta", 1);
    builder_integer(builder, "transB", 1);
}

// Each output gathers as many inputs as the longest row has; the spare ones have the weight 0.
static void write_sparse(Writer *writer, const Layer *layer) {
    const SparsePattern *pattern = layer->geometry.pattern;
    Builder *builder = &writer->builder;
    int outputs = shape_size(layer->geometry.out), longest = 0;
    for (int o = 0; o < outputs; o++)
        longest = most(longest, pattern->starts[o + 1] - pattern->starts[o]);
    int64_t count = (int64_t)outputs * longest;
    int64_t *inputs = builder_array(builder, count, sizeof *inputs);
    real *weights = builder_array(builder, count, sizeof *weights);
    for (int o = 0; inputs && weights && o < outputs; o++)
        for (int term = pattern->starts[o]; term < pattern->starts[o + 1]; term++) {
            size_t at = (size_t)o * longest + term - pattern->starts[o];
            inputs[at] = pattern->inputs[term];
            weights[at] = writer->network->parameters[layer->weights + term];
        }
    make_flat(writer);
    writer->part = "terms_";
    add_node(writer, "Gather");
    builder_indices(builder, inputs, (int)count);
    builder_integer(builder, "axis", 1);
    add_node(writer, "Mul");
    builder_weights(builder, weights, 1, &count);
    add_node(writer, "Reshape");
    builder_indices(builder, (int64_t[]){-1, outputs, longest}, 3);
    add_node(writer, "ReduceSum");
    builder_indices(builder, (int64_t[]){2}, 1);
    builder_integer(builder, "keepdims", 0);
    add_node(writer, "Add");
    builder_weights(builder, writer->network->parameters + layer->bias, 1, (int64_t[]){outputs});
    writer->part = "";
}

static void write_linear(Writer *writer, const Layer *layer) {
    switch (layer->geometry.kind) {
    case LINEAR_CONV:
        write_conv(writer, layer);
        break;
    case LINEAR_DENSE:
        write_dense(writer, layer);
        break;
    case LINEAR_SPARSE:
        write_sparse(writer, layer);
        break;
    case LINEAR_NONE:
        break;
    }
}

static void write_norm(Writer *writer, const Layer *layer) {
    Builder *builder = &writer->builder;
    Shape shape = layer->geometry.out;
    int64_t channels = shape.channels;
    if (shape_size(shape) > channels)
        make_image(writer, shape);
    const real *constants = writer->network->constants + layer->norm_constants;
    if (layer->norm == NORM_FIXED) {
        int64_t dims[] = {1, channels, 1, 1};
        add_node(writer, "Mul");
        builder_weights(builder, constants, writer->flat ? 2 : 4, dims);
        add_node(writer, "Add");
        builder_weights(builder, constants + channels, writer->flat ? 2 : 4, dims);
        return;
    }
    // One output and no training_mode: the running statistics, in every opset.
    const real *parameters = writer->network->parameters + layer->norm_parameters;
    add_node(writer, "BatchNormalization");
    builder_weights(builder, parameters, 1, &channels);
    builder_weights(builder, parameters + channels, 1, &channels);
    builder_weights(builder, constants, 1, &channels);
    builder_weights(builder, constants + channels, 1, &channels);
    builder_float(builder, "epsilon", (float)BATCH_NORM_EPSILON);
}

// Along axis 1 of `value`.
static void slice(Writer *writer, const char *part, char *value, int64_t start, int64_t end) {
    writer->part = part;
    writer->builder.value = value;
    add_node(writer, "Slice");
    builder_indices(&writer->builder, &start, 1);
    builder_indices(&writer->builder, &end, 1);
    builder_indices(&writer->builder, (int64_t[]){1}, 1);
    writer->part = "";
}

static void write_activation(Writer *writer, const Layer *layer) {
    static const char *const names[] = {
        [ACTIVATION_RELU] = "Relu", [ACTIVATION_TANH] = "Tanh", [ACTIVATION_SIGMOID] = "Sigmoid"};
    Shape shape = layer->geometry.out;
    if (layer->passed == 0) {
        add_node(writer, names[layer->activation]);
        return;
    }
    make_image(writer, shape);
    char *whole = writer->builder.value;
    slice(writer, "passed_", whole, shape.channels - layer->passed, shape.channels);
    char *passed = writer->builder.value;
    slice(writer, "active_", whole, 0, shape.channels - layer->passed);
    add_node(writer, names[layer->activation]);
    add_node(writer, "Concat");
    builder_input(&writer->builder, passed);
    builder_integer(&writer->builder, "axis", 1);
}

Status onnx_write(const Network *network, const char *path) {
    Writer writer = {.network = network, .number = 1, .part = ""};
    Shape in = network_input(network);
    builder_start(&writer.builder, OPSET, 4,
                  (int64_t[]){BATCH_AXIS, in.channels, in.height, in.width});
    writer.builder.own_units = network->own_units;
    for (; writer.number <= network->layer_count; writer.number++) {
        const Layer *layer = &network->layers[writer.number - 1];
        write_linear(&writer, layer);
        if (layer->norm != NORM_NONE)
            write_norm(&writer, layer);
        if (layer->activation != ACTIVATION_NONE)
            write_activation(&writer, layer);
    }
    make_flat(&writer);
    return builder_write(&writer.builder, path, 2,
                         (int64_t[]){BATCH_AXIS, shape_size(network_output(network))});
}

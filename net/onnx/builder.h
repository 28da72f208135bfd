// Puts an ONNX graph together, node by node. Each node reads the one before it.
#pragma once

#include "base/arena.h"
#include "net/onnx/onnx.h"

#include <onnx.pb-c.h>

enum { BUILDER_MAX_NODES = 16 * NETWORK_MAX_LAYERS, BUILDER_MAX_LIST = 8, BATCH_AXIS = -1 };

// After a failure the functions do nothing, and builder_write reports it.
typedef struct {
    Arena arena;
    Status status;
    int opset;
    bool own_units; // as Network.own_units
    Onnx__GraphProto graph;
    Onnx__NodeProto *node; // the last
    char *value;           // the name of what the next node reads
} Builder;

void builder_start(Builder *builder, int opset, int rank, const int64_t *input_dims);
void builder_node(Builder *builder, const char *name, const char *operator_name);

// Zeros that last as long as the builder; or NULL.
void *builder_array(Builder *builder, size_t count, size_t size);

// These add to the last node: an input, or an attribute.
void builder_input(Builder *builder, const char *name);
void builder_weights(Builder *builder, const real *values, int rank, const int64_t *dims);
void builder_indices(Builder *builder, const int64_t *values, int count);
void builder_integer(Builder *builder, const char *name, int64_t value);
void builder_integers(Builder *builder, const char *name, const int64_t *values, int count);
void builder_float(Builder *builder, const char *name, float value);
void builder_text(Builder *builder, const char *name, const char *value);

// Adds an input of any of ONNX's types. Returns room for `width` bytes an element, or NULL.
uint8_t *builder_constant(Builder *builder, int type, size_t width, int rank, const int64_t *dims);

// The last node gives the graph's output. The bytes lie in the builder's arena.
Status builder_pack(Builder *builder, Bytes *bytes, int rank, const int64_t *output_dims);

// The same into a file. Releases the builder, on failure too.
Status builder_write(Builder *builder, const char *path, int rank, const int64_t *output_dims);

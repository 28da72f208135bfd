// The walk over a graph: each node in turn adds to a chain of layers.
#pragma once

#include "net/onnx/graph/output.h"
#include "net/onnx/operators/node.h"

// Starts with `import` down to `may_size`.
typedef struct {
    Import import;
    GraphNames names;
    Tensor *inputs;
    int input_count;
    GraphOutput output;
    Tensor result;
} Walk;

// Afterwards the chain gives the output, unless the walk has stopped at import.decided_if.
Status walk_graph(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options);
void walk_free(Walk *walk);

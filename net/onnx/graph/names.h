// The graph's values by name, and the order in which to compute those that an output needs.
#pragma once

#include "net/onnx/import/decode.h"

typedef struct {
    const char *name;
    const Onnx__TensorProto *stored; // an initialiser that nothing has used yet
    const Onnx__NodeProto *node;     // that gives it; or NULL
    int output;                      // of that node
    enum { UNSEEN, WAITING, ORDERED } state;
    int uses; // of its values, by what has not run yet
    Tensor tensor;
} Named;

// Starts as (GraphNames){.pool = pool}.
typedef struct {
    Pool *pool;
    void *tree;
    int count;
} GraphNames;

Status names_define(GraphNames *names, Named named);
Named *names_look_up(const GraphNames *names, const char *name); // or NULL
void names_forget(GraphNames *names);

// False where a node needs only the shape or the type of an input.
bool reads_values_of(const Onnx__NodeProto *node, size_t input);

// Lists the nodes' values on which `output` depends, each after its inputs, and counts their uses.
// A further call leaves out what an earlier one has listed.
Status names_order(GraphNames *names, const char *output, Named ***order, int *count);

const char *node_name(const Onnx__NodeProto *node); // its own, or else its first output's

// Puts the node's name and operator before the error message.
Status fail_at_node(const Onnx__NodeProto *node);

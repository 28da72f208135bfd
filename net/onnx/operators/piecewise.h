// Activations, and functions that ReLUs give exactly. Each takes a variable or a constant.
#pragma once

#include "net/onnx/operators/node.h"

typedef enum { LEAST = -1, GREATEST = 1 } Extreme;

// `candidates` is [count][size of node->out]: of the kind of node->out, which has its dims.
Status node_choose_extreme(Node *node, Extreme extreme, double *candidates, int count);

// These apply to node->out.
Status node_activate(Node *node, Activation activation);
Status node_absolute(Node *node);
Status node_leak(Node *node, const Tensor *given); // below 0, x times a given slope
Status node_clip(Node *node, const Tensor *lower, const Tensor *upper);
Status node_hard_sigmoid(Node *node, double alpha, double beta);

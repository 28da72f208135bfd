// Functions of constants, element by element. Each gives node->out.
#pragma once

#include "net/onnx/operators/node.h"

Status fold_function(Node *node, const char *operator_name); // of node->out
Status fold_pair(Node *node); // the node's own operator, of its two inputs

// The node's two inputs, with the dims of its result.
Status broadcast_operands(const Node *node, Tensor *a, Tensor *b);

// The greatest or least of some values, which ReLUs give exactly.
#pragma once

#include "net/onnx/operators/node.h"

typedef enum { LEAST = -1, GREATEST = 1 } Extreme;

// `candidates` is [count][size of node->out]: elements of a variable. node->out has its dims.
Status node_choose_extreme(Node *node, Extreme extreme, double *candidates, int count);

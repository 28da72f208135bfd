// Operators that no layer can stand for, and that may still end a network.
#pragma once

#include "net/onnx/operators/node.h"

// Of all of node->out.
Status node_softmax(Node *node, Final final);

// Whether each element of node->out is sure to be above 0.
bool node_is_positive(const Node *node);

// Leaves node->out as it is. The graph's reader makes sure that no layer follows.
Status node_note_as_last(Node *node, Final final);

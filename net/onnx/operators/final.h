// Operators that no layer can stand for, and that may still end a network.
#pragma once

#include "net/onnx/operators/node.h"

// Of all of node->out.
Status node_softmax(Node *node, Final final);

// Whether each element of node->out is sure to be above 0.
bool node_is_positive(const Node *node);

// Leaves node->out as it is. The graph's reader makes sure that no layer follows.
Status node_note_as_last(Node *node, Final final);

// Leaves node->out, the scores of which the node would choose the greatest, as the network's
// output.
Status node_give_scores(Node *node);

// A data set's label k is output k, so the list must be 0, 1, 2 ...
Status check_class_numbers(const Tensor *classes);

// Linear maps, on a variable or a constant alike. The one gets a layer, and the other is folded.
//
//     set the dims of node->out, sums_begin, sums_add for each term, sums_end
#pragma once

#include "net/onnx/import/terms.h"
#include "net/onnx/operators/node.h"

typedef struct {
    Node *node;
    double *magnitudes; // of each sum of constants; NULL for a variable
} Sums;

// node->out.variable tells the kind of the elements. `terms` is at least the number of sums_add.
Status sums_begin(Sums *sums, Node *node, double terms, Storage storage);

// False while the chain is only being sized. A long loop over the terms can then be skipped.
static inline bool sums_wanted(const Sums *sums) {
    return sums->magnitudes || !sums->node->chain->sizing;
}

// Adds weight * element to element `row` of node->out. `element` is one of a tensor's values.
void sums_add(Sums *sums, int row, double element, double weight);
void sums_set_bias(Sums *sums, int row, double bias); // once for a row
Status sums_end(Sums *sums);

// node->out becomes own_factor * node->out + factor * other. The two broadcast.
Status node_add(Node *node, double own_factor, double factor, const Tensor *other);

// node->out becomes scale * node->out + shift. Each is a constant of its size, or NULL.
Status node_scale_and_shift(Node *node, const double *scale, const double *shift);
Status node_scale_by(Node *node, double factor);

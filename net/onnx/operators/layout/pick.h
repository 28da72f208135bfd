// Index maps: each element of the result is one of some tensor's, be that variable or constant.
//
//     picks_begin, fill in a pick for each element of node->out, picks_end
#pragma once

#include "net/onnx/operators/node.h"

typedef struct {
    const Tensor *from; // NULL gives 0
    int element;
} Pick;

// Sets the dims of node->out. Each pick starts as a 0.
Status picks_begin(Node *node, Pick **picks, int rank, const double *dims);
Status picks_begin_like(Node *node, Pick **picks, const Tensor *like);
Status picks_end(Node *node, const Pick *picks);

// One of `length` positions, counted from the end if it is negative.
Status resolve_index(int *position, double given, int length);

// The element of `x` that each of `indices` names, as in GatherElements.
Status elements_along_axis(const Node *node, int **elements, const Tensor *x,
                           const Tensor *indices);

// The elements of the slices of `x` that `indices` name, as in GatherND, and the dims that they
// have.
Status elements_of_slices(const Node *node, int **elements, Tensor *shape, const Tensor *x,
                          const Tensor *indices);

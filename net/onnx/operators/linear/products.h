// Matrix products, for the operators of other domains that build on them.
#pragma once

#include "net/onnx/operators/node.h"

// node->out becomes a b, as NumPy's matmul has it. One at most is a variable.
Status node_multiply(Node *node, Tensor a, Tensor b);

// An input, whose last two axes change places if the attribute `transposed` says so.
Status node_operand(Node *node, Tensor *operand, int input, const char *transposed);

Status run_gemm(Node *node);

// Puts the bodies of local functions, and the chosen branch of an If, into the main graph.
#pragma once

#include "net/onnx/import/decode.h"

typedef struct {
    Pool *pool;
    Onnx__GraphProto *graph; // the model's
    struct Function *functions;
    size_t function_count;
    int bodies; // put in so far
} Inliner;

// Replaces every call of a function.
Status inline_functions(Inliner *inliner, Pool *pool, Onnx__ModelProto *model);

Status inline_branch(Inliner *inliner, const Onnx__NodeProto *if_node,
                     const Onnx__GraphProto *branch);

// Copies of a function's or a branch's nodes, whose values have names of their own.
#pragma once

#include "net/onnx/import/decode.h"

typedef struct {
    const char *inner;
    char *outer;
} Alias;

// Starts with the members down to `attribute_count`.
typedef struct {
    Pool *pool;
    int number; // tells this copy from every other

    // For attributes that refer to the caller's. The first of a name counts.
    Onnx__AttributeProto **attributes;
    size_t attribute_count;

    Alias *aliases; // sorted by the inner name
    size_t alias_count;
} Body;

// Replaces the nodes, initialisers and outputs of `graph` with copies. `inputs` are the names that
// stand for the inputs of `caller`.
Status body_copy(Body *body, Onnx__GraphProto *graph, char **inputs, size_t input_count,
                 const Onnx__NodeProto *caller);

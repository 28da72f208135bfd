// One node of the graph, as the function of its operator sees it.
#pragma once

#include "net/onnx/import/chain.h"
#include "net/onnx/import/decode.h"

enum { NODE_MAX_INPUTS = 64 };

typedef struct {
    Pool pool;
    Chain chain;
    const char *path;
    int64_t opset;
    int batch;                         // the graph's fixed batch size, which is read as 1
    bool classifies;                   // only the order of the outputs matters
    bool may_size;                     // as in Chain
    const Onnx__NodeProto *label_node; // whose label is the output; it gives its scores instead
    bool has_text_labels;
    const char *coarse_type; // of 16 bits, to which the graph casts a variable; or NULL

    Final final;
    const char *final_operator;
    bool final_mixes; // each of its outputs depends on all of its inputs

    // An If has chosen its branch. The walk stops, and starts again with that in its place.
    const Onnx__NodeProto *decided_if;
    Onnx__GraphProto *branch;

    // A node whose SAME padding is not the same in all tools, and how it is read.
    const Onnx__NodeProto *disputed;
    const char *dispute;
} Import;

typedef struct {
    Import *import;
    Pool *pool;
    Chain *chain;
    const Onnx__NodeProto *proto;
    const Tensor *in[NODE_MAX_INPUTS]; // NULL where one is left out
    int output;                        // which of the node's outputs is wanted
    Tensor out;                        // starts as a copy of in[0]
    bool approximate;                  // so is a constant that it reads, or one that it computes
} Node;

typedef enum {
    TAKES_ANY,      // constants or variables
    TAKES_FIRST,    // the first input is either, the others are constants
    TAKES_VARIABLE, // the first input is a variable, the others are constants
    TAKES_CONSTANTS
} Takes;

typedef struct {
    const char *name;
    Status (*run)(Node *node);
    int least_inputs, most_inputs;
    Takes takes;
    const char *attributes; // all that it understands, each between spaces
} Operator;

bool node_is(const Node *node, const char *operator_name);
const Onnx__AttributeProto *node_attribute(const Node *node, const char *name); // or NULL
double node_integer(const Node *node, const char *name, double fallback);
double node_float(const Node *node, const char *name, double fallback);
bool node_text_is(const Node *node, const char *name, const char *text);

// The place of the attribute's text among `choices`, which end with NULL. Without it, 0.
Status node_choice(const Node *node, int *choice, const char *name, const char *const *choices);

// An attribute's floats, as a vector. Without it, one that is empty.
Status node_floats(const Node *node, Tensor *floats, const char *name);

// An input that must be one number. `*value` stays as it is if the input is left out.
Status node_scalar(const Node *node, double *value, int input);

// Whole numbers, such as axes or pads.
typedef struct {
    bool given;
    int count;
    double at[2 * ONNX_MAX_RANK];
} List;

// From the attribute `name`, as in old opsets, or else from the input `input` (-1 for none).
Status node_list(const Node *node, List *list, const char *name, int input);

// An axis of `rank`, counted from the end if it is negative.
Status resolve_axis(int *axis, double given, int rank);

// chosen[axis] for each axis in the list; one that is listed twice is an error.
Status resolve_axes(bool *chosen, const List *list, int rank);

// node->out becomes a constant of zeros.
Status node_new_constant(Node *node, DataType type, int rank, const double *dims);

Status node_new_indices(const Node *node, int **indices, double count); // zeros

// Gives node->out other dims of the same size.
Status node_reshape(Node *node, int rank, const double *dims);

// A constant is computed in double. This rounds node->out to its type, as the graph does.
Status node_round(Node *node);

// For arithmetic on constants: fails if an input or node->out holds a huge integer.
Status node_check_integers(const Node *node);

// For a function with steps, which would make much of an input's last digits.
Status node_require_exact(const Node *node);

// Calls `join` with each input after the first, which joins it to node->out.
Status node_join_inputs(Node *node, Status (*join)(Node *node, const Tensor *next));

Status refuse_product(void);

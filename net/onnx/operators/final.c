#include "net/onnx/operators/final.h"

#include "net/onnx/operators/constant/fold.h"

Status node_note_as_last(Node *node, Final final) {
    if (node->chain->kept_count > 0)
        return fail("it is supported only as the last operator; export the network without it");
    node->import->final = final;
    node->import->final_operator = node->proto->op_type;
    return STATUS_OK;
}

bool node_is_positive(const Node *node) {
    const Layer *last = &chain_last(node->chain)->layer;
    bool after_sigmoid = last->passed == 0 && last->activation == ACTIVATION_SIGMOID;
    Final final = node->import->final;
    return final == FINAL_SOFTMAX || (final == FINAL_NONE && after_sigmoid);
}

// A function that rises strictly changes no class, so a classifier can do without it at its end.
static Status rising(Node *node) {
    if (!node->out.variable)
        return fold_function(node, node->proto->op_type);
    bool needs_positive = node_is(node, "Log") || node_is(node, "Sqrt");
    if (!node->import->classifies || (needs_positive && !node_is_positive(node)))
        return fail("this operator is supported only on constants, and on a classifier's outputs");
    if (node->import->final_mixes && shape_size(chain_shape(node->chain)) == 1)
        return fail("it follows a Softmax of one value, and so gives a constant; export the "
                    "network without them");
    return node_note_as_last(node, FINAL_RISING);
}

Status node_softmax(Node *node, Final final) {
    TRY(node_note_as_last(node, final));
    node->import->final_mixes = true;
    TRY(chain_arrange(node->chain, &node->out, (Shape){node->out.size, 1, 1}));
    return chain_output(node->chain, &node->out);
}

static Status softmax(Node *node) {
    const Tensor *x = node->in[0];
    bool one_axis = node->import->opset >= 13;
    int axis = 0;
    TRY(resolve_axis(&axis, node_integer(node, "axis", one_axis || x->rank < 2 ? -1 : 1), x->rank));
    if (tensor_span(x, axis, one_axis ? axis + 1 : x->rank) != x->size)
        return fail("it covers only a part of the outputs; export the network without it");
    return node_softmax(node, node_is(node, "Softmax") ? FINAL_SOFTMAX : FINAL_LOG_SOFTMAX);
}

Status node_give_scores(Node *node) {
    if (node->proto != node->import->label_node)
        return fail("its label is supported only as the output of a classifier that is evaluated; "
                    "name the scores with --output");
    return node->out.size > 1 ? STATUS_OK : fail("it chooses among fewer than two classes");
}

Status check_class_numbers(const Tensor *classes) {
    for (int k = 0; k < classes->size; k++)
        if (classes->values[k] != k)
            return fail("its class %d has the label %g, but labels must be 0, 1, 2 ...; number the "
                        "data's labels so, and name the scores with --output",
                        k, classes->values[k]);
    return STATUS_OK;
}

static Status fold_position_of_extreme(Node *node, int axis) {
    const Tensor *x = node->in[0];
    double dims[ONNX_MAX_RANK], sign = node_is(node, "ArgMax") ? 1 : -1;
    int rank = 0, length = x->dims[axis], stride = tensor_span(x, axis + 1, x->rank);
    for (int a = 0; a < x->rank; a++)
        if (a != axis || node_integer(node, "keepdims", 1) != 0)
            dims[rank++] = a == axis ? 1 : x->dims[a];
    TRY(node_new_constant(node, TYPE_INT64, rank, dims));
    bool takes_last = node_integer(node, "select_last_index", 0) != 0;
    for (int i = 0; i < node->out.size; i++) {
        const double *line = x->values + i / stride * length * stride + i % stride;
        int best = 0;
        for (int k = 0; k < length; k++) {
            double value = sign * line[k * stride], leading = sign * line[best * stride];
            if (isnan(value))
                return fail("one of its values is not a number");
            best = value > leading || (takes_last && value == leading) ? k : best;
        }
        node->out.values[i] = best;
    }
    return node_check_integers(node);
}

static Status position_of_extreme(Node *node) {
    const Tensor *x = node->in[0];
    int axis = 0;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), x->rank));
    if (x->dims[axis] == 0)
        return fail("it chooses among no values");
    if (node->proto != node->import->label_node && !x->variable)
        return fold_position_of_extreme(node, axis);
    if (x->dims[axis] != x->size)
        return fail("it covers only a part of the outputs; export the network without it");
    return node_give_scores(node);
}

const Operator final_operators[] = {
    {"ArgMax", position_of_extreme, 1, 1, TAKES_ANY, " axis keepdims select_last_index "},
    {"ArgMin", position_of_extreme, 1, 1, TAKES_CONSTANTS, " axis keepdims select_last_index "},
    {"Atan", rising, 1, 1, TAKES_ANY, ""},
    {"Erf", rising, 1, 1, TAKES_ANY, ""},
    {"Exp", rising, 1, 1, TAKES_ANY, ""},
    {"Log", rising, 1, 1, TAKES_ANY, ""},
    {"LogSoftmax", softmax, 1, 1, TAKES_VARIABLE, " axis "},
    {"Softmax", softmax, 1, 1, TAKES_VARIABLE, " axis "},
    {"Softplus", rising, 1, 1, TAKES_ANY, ""},
    {"Softsign", rising, 1, 1, TAKES_ANY, ""},
    {"Sqrt", rising, 1, 1, TAKES_ANY, ""},
    {0},
};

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
    return node_note_as_last(node, FINAL_RISING);
}

Status node_softmax(Node *node, Final final) {
    TRY(node_note_as_last(node, final));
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

const Operator final_operators[] = {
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

// Arithmetic and functions on each element.
#include "net/onnx/operators/node.h"

#include "base/memory.h"

// Before opset 7, `axis` says where the second operand's axes start.
static Status align_operand(const Node *node, Tensor *b) {
    if (!node_attribute(node, "axis"))
        return STATUS_OK;
    int axis = 0, rank = node->in[0]->rank;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), rank));
    while (b->rank < rank - axis)
        b->dims[b->rank++] = 1;
    return STATUS_OK;
}

// Into `a`, which nothing else shares yet.
static void fold_constants(const Node *node, Tensor *a, const Tensor *b) {
    bool product = node_is(node, "Mul"), quotient = node_is(node, "Div"),
         power = node_is(node, "Pow");
    double sign = node_is(node, "Sub") ? -1 : 1;
    for (int i = 0; i < a->size; i++) {
        double x = a->values[i], y = b->values[i];
        double result = product ? x * y : quotient ? x / y : power ? pow(x, y) : x + sign * y;
        a->values[i] = a->integer ? trunc(result) : result;
    }
}

static Status scale_variable(Node *node, Tensor a, Tensor b) {
    if (a.variable && b.variable)
        return refuse_product();
    if (node_is(node, "Div") && b.variable)
        return fail("it divides by the network's values; only division by constants is supported");
    double *factors = a.variable ? b.values : a.values;
    for (int i = 0; node_is(node, "Div") && i < a.size; i++)
        factors[i] = 1 / factors[i];
    node->out = a.variable ? a : b;
    return node_scale_and_shift(node, factors, NULL);
}

// node->out becomes the result of the node's operator on itself and `second`.
static Status apply(Node *node, const Tensor *second) {
    Tensor a, b;
    TRY(tensor_broadcast(node->arena, &a, &node->out, second));
    TRY(tensor_broadcast(node->arena, &b, second, &node->out));
    if (!a.variable && !b.variable) {
        node->out = a;
        fold_constants(node, &node->out, &b);
        return STATUS_OK;
    }
    if (a.size == 0)
        return fail("its constant is empty");
    if (node_is(node, "Mul") || node_is(node, "Div"))
        return scale_variable(node, a, b);
    return chain_add_up(node->chain, &node->out, 1, a, node_is(node, "Sub") ? -1 : 1, b);
}

static Status binary(Node *node) {
    Tensor second = *node->in[1];
    TRY(align_operand(node, &second));
    return apply(node, &second);
}

static Status sum(Node *node) {
    return node_join_inputs(node, apply);
}

static double negative(double x) {
    return -x;
}

static double reciprocal(double x) {
    return 1 / x;
}

static double relu(double x) {
    return x < 0 ? 0 : x;
}

static double sigmoid(double x) {
    return 1 / (1 + exp(-x));
}

static double softplus(double x) {
    return relu(x) + log1p(exp(-fabs(x)));
}

static double softsign(double x) {
    return x / (1 + fabs(x));
}

static Status fold_function(Node *node) {
    static const struct {
        const char *name;
        double (*at)(double);
    } functions[] = {
        {"Atan", atan},   {"Ceil", ceil},       {"Erf", erf},           {"Exp", exp},
        {"Floor", floor}, {"Log", log},         {"Neg", negative},      {"Reciprocal", reciprocal},
        {"Relu", relu},   {"Sigmoid", sigmoid}, {"Softplus", softplus}, {"Softsign", softsign},
        {"Sqrt", sqrt},   {"Tanh", tanh}};
    TRY(tensor_allocate(node->arena, &node->out));
    for (int f = 0; f < COUNT_OF(functions); f++)
        for (int i = 0; node_is(node, functions[f].name) && i < node->out.size; i++)
            node->out.values[i] = functions[f].at(node->in[0]->values[i]);
    return STATUS_OK;
}

static Status negate(Node *node) {
    return node->out.variable ? node_scale_by(node, -1, NULL) : fold_function(node);
}

static Status activation(Node *node) {
    if (!node->out.variable)
        return fold_function(node);
    Activation f = node_is(node, "Relu")   ? ACTIVATION_RELU
                   : node_is(node, "Tanh") ? ACTIVATION_TANH
                                           : ACTIVATION_SIGMOID;
    return chain_activate(node->chain, &node->out, f);
}

// The graph's reader makes sure that no layer follows.
static Status note_as_last(Node *node, Final final) {
    if (node->chain->kept_count > 0)
        return fail("it is supported only as the last operator; export the network without it");
    node->import->final = final;
    node->import->final_operator = node->proto->op_type;
    return STATUS_OK;
}

// A function that rises strictly changes no class, so a classifier can do without it at its end.
static Status rising(Node *node) {
    if (!node->out.variable)
        return fold_function(node);
    const Layer *last = &chain_last(node->chain)->layer;
    bool positive = node->import->final == FINAL_SOFTMAX ||
                    (node->import->final == FINAL_NONE && last->passed == 0 &&
                     last->activation == ACTIVATION_SIGMOID);
    bool needs_positive = node_is(node, "Log") || node_is(node, "Sqrt");
    if (!node->import->classifies || (needs_positive && !positive))
        return fail("this operator is supported only on constants, and on a classifier's outputs");
    return note_as_last(node, FINAL_RISING);
}

static Status softmax(Node *node) {
    const Tensor *x = node->in[0];
    bool one_axis = node->import->opset >= 13;
    int axis = 0;
    TRY(resolve_axis(&axis, node_integer(node, "axis", one_axis || x->rank < 2 ? -1 : 1), x->rank));
    if (tensor_span(x, axis, one_axis ? axis + 1 : x->rank) != x->size)
        return fail("it covers only a part of the outputs; export the network without it");
    TRY(note_as_last(node, node_is(node, "Softmax") ? FINAL_SOFTMAX : FINAL_LOG_SOFTMAX));
    TRY(chain_arrange(node->chain, &node->out, (Shape){x->size, 1, 1}));
    return chain_output(node->chain, &node->out);
}

const Operator elementwise_operators[] = {
    {"Add", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Atan", rising, 1, 1, TAKES_ANY, ""},
    {"Ceil", fold_function, 1, 1, TAKES_CONSTANTS, ""},
    {"Div", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Erf", rising, 1, 1, TAKES_ANY, ""},
    {"Exp", rising, 1, 1, TAKES_ANY, ""},
    {"Floor", fold_function, 1, 1, TAKES_CONSTANTS, ""},
    {"Log", rising, 1, 1, TAKES_ANY, ""},
    {"LogSoftmax", softmax, 1, 1, TAKES_VARIABLE, " axis "},
    {"Mul", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Neg", negate, 1, 1, TAKES_ANY, ""},
    {"Pow", binary, 2, 2, TAKES_CONSTANTS, " axis broadcast "},
    {"Reciprocal", fold_function, 1, 1, TAKES_CONSTANTS, ""},
    {"Relu", activation, 1, 1, TAKES_ANY, ""},
    {"Sigmoid", activation, 1, 1, TAKES_ANY, ""},
    {"Softmax", softmax, 1, 1, TAKES_VARIABLE, " axis "},
    {"Softplus", rising, 1, 1, TAKES_ANY, ""},
    {"Softsign", rising, 1, 1, TAKES_ANY, ""},
    {"Sqrt", rising, 1, 1, TAKES_ANY, ""},
    {"Sub", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Sum", sum, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"Tanh", activation, 1, 1, TAKES_ANY, ""},
    {0},
};

// The domain com.microsoft: what ONNX Runtime fuses in a graph that it has optimised.
#include "net/onnx/operators/linear/products.h"
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"
#include "net/onnx/operators/window/window.h"

// `first` and `second` are the activation's parameters, or NaN.
static Status activate_fused(Node *node, double first, double second) {
    enum { LEAKY_RELU = ACTIVATION_SIGMOID + 1, HARD_SIGMOID, CLIP }; // after the Activations
    static const char *const names[] = {"",          "Relu",        "Tanh", "Sigmoid",
                                        "LeakyRelu", "HardSigmoid", "Clip", NULL};
    int activation = ACTIVATION_NONE;
    TRY(node_choice(node, &activation, "activation", names));
    if ((activation >= LEAKY_RELU && isnan(first)) || (activation >= HARD_SIGMOID && isnan(second)))
        return fail("it lacks a parameter of its %s", names[activation]);
    switch (activation) {
    case ACTIVATION_NONE:
        return STATUS_OK;
    case LEAKY_RELU:
        return node_leak(node, &SCALAR(first));
    case HARD_SIGMOID:
        return node_hard_sigmoid(node, first, second);
    case CLIP:
        return node_clip(node, &SCALAR(first), &SCALAR(second));
    default:
        return node_activate(node, activation);
    }
}

static Status fused_gemm(Node *node) {
    TRY(run_gemm(node));
    return activate_fused(node, node_float(node, "activation_alpha", NAN),
                          node_float(node, "activation_beta", NAN));
}

// The fourth input is added before the activation.
static Status fused_conv(Node *node) {
    if (node->in[1]->variable || (node->in[2] && node->in[2]->variable))
        return fail("its weights and bias must be constants");
    Tensor skip = node->in[3] ? *node->in[3] : SCALAR(0), parameters;
    TRY(chain_keep(node->chain, &skip));
    TRY(run_conv(node));
    chain_drop(node->chain, &skip);
    TRY(node_add(node, 1, 1, &skip));
    TRY(node_floats(node, &parameters, "activation_params"));
    return activate_fused(node, parameters.size > 0 ? parameters.values[0] : NAN,
                          parameters.size > 1 ? parameters.values[1] : NAN);
}

static Status fused_matmul(Node *node) {
    if (node_integer(node, "transBatchA", 0) != 0 || node_integer(node, "transBatchB", 0) != 0)
        return fail("it transposes the batch, which is not supported");
    Tensor a, b;
    TRY(node_operand(node, &a, 0, "transA"));
    TRY(node_operand(node, &b, 1, "transB"));
    TRY(node_multiply(node, a, b));
    return node_scale_by(node, node_float(node, "alpha", 1));
}

const Operator runtime_operators[] = {
    {"FusedConv", fused_conv, 2, 4, TAKES_ANY,
     " activation activation_params auto_pad dilations group kernel_shape pads strides "},
    {"FusedGemm", fused_gemm, 2, 3, TAKES_ANY,
     " activation activation_alpha activation_beta alpha beta transA transB "},
    {"FusedMatMul", fused_matmul, 2, 2, TAKES_ANY, " alpha transA transB transBatchA transBatchB "},
    {0},
};

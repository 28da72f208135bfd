// Activations, and operators that are piecewise linear. Those become ReLUs and sums, exactly.
#include "net/onnx/operators/piecewise.h"

#include "net/onnx/operators/constant/fold.h"
#include "net/onnx/operators/sums.h"

#include <float.h>

// c + relu(x - c) loses the digits of x where c is this large, as a bound that is never met can be.
static const double FAR_BOUND = 1024;

static double choose(Extreme extreme, double a, double b) {
    return isnan(a) || extreme * a > extreme * b ? a : b;
}

Status node_activate(Node *node, Activation activation) {
    return node->out.variable ? chain_activate(node->chain, &node->out, activation)
                              : fold_function(node, onnx_activation_names[activation]);
}

static Status activation(Node *node) {
    if (node_is(node, "Relu"))
        return node_activate(node, ACTIVATION_RELU);
    return node_activate(node, node_is(node, "Tanh") ? ACTIVATION_TANH : ACTIVATION_SIGMOID);
}

// max(a, base) = base + relu(a - base), and min(a, base) = base - relu(base - a).
static Status extreme_by_relu(Chain *chain, Extreme extreme, Tensor *a, Tensor base) {
    TRY(chain_keep(chain, &base));
    TRY(chain_add_up(chain, a, extreme, *a, -extreme, base));
    TRY(chain_activate(chain, a, ACTIVATION_RELU));
    chain_drop(chain, &base);
    return chain_add_up(chain, a, extreme, *a, 1, base);
}

static bool is_far(const Tensor *bound) {
    bool far = false;
    for (int i = 0; i < bound->size; i++)
        far |= fabs(bound->values[i]) > FAR_BOUND;
    return far;
}

static bool bounds_nothing(Extreme extreme, const Tensor *bound) {
    bool nothing = true;
    for (int i = 0; i < bound->size; i++)
        nothing &= extreme * bound->values[i] <= -FLT_MAX;
    return nothing;
}

// node->out becomes the extreme of itself and `other`.
static Status meet(Node *node, Extreme extreme, const Tensor *other) {
    Tensor a, b;
    TRY(tensor_broadcast(node->pool, &a, &node->out, other));
    TRY(tensor_broadcast(node->pool, &b, other, &node->out));
    Tensor *out = &node->out, second = a.variable ? b : a;
    *out = b.variable && !a.variable ? b : a;
    for (int i = 0; !out->variable && i < out->size; i++)
        out->values[i] = choose(extreme, a.values[i], b.values[i]);
    if (!out->variable || (!second.variable && bounds_nothing(extreme, &second)))
        return STATUS_OK;
    if (second.variable || !is_far(&second))
        return extreme_by_relu(node->chain, extreme, out, second);
    Tensor base = *out;
    *out = second;
    return extreme_by_relu(node->chain, extreme, out, base);
}

static Status meet_next(Node *node, const Tensor *next) {
    return meet(node, node_is(node, "Max") ? GREATEST : LEAST, next);
}

static Status min_or_max(Node *node) {
    return node_join_inputs(node, meet_next);
}

Status node_clip(Node *node, const Tensor *lower, const Tensor *upper) {
    TRY(meet(node, GREATEST, lower));
    return meet(node, LEAST, upper);
}

// Old opsets give the bounds as attributes.
static Status clip(Node *node) {
    Tensor lower = node->in[1] ? *node->in[1] : SCALAR(node_float(node, "min", -INFINITY));
    Tensor upper = node->in[2] ? *node->in[2] : SCALAR(node_float(node, "max", INFINITY));
    TRY(chain_keep(node->chain, &upper));
    TRY(meet(node, GREATEST, &lower));
    chain_drop(node->chain, &upper);
    return meet(node, LEAST, &upper);
}

// alpha x + beta, cut to [0, 1]
Status node_hard_sigmoid(Node *node, double alpha, double beta) {
    TRY(node_add(node, alpha, 1, &SCALAR(beta)));
    return node_clip(node, &SCALAR(0), &SCALAR(1));
}

static Status hard_sigmoid(Node *node) {
    return node_hard_sigmoid(node, node_float(node, "alpha", 0.2F), node_float(node, "beta", 0.5F));
}

static Status refuse_jump(double at) {
    return fail("it jumps at %g, and only continuous functions are supported", at);
}

// x - clip(x, -lambd, lambd), where the bias is lambd too
static Status shrink(Node *node) {
    double threshold = node_float(node, "lambd", 0.5F);
    if (node_float(node, "bias", 0) != threshold || !(threshold >= 0))
        return refuse_jump(threshold);
    Tensor x = node->out;
    TRY(chain_keep(node->chain, &x));
    TRY(node_clip(node, &SCALAR(-threshold), &SCALAR(threshold)));
    chain_drop(node->chain, &x);
    return node_add(node, -1, 1, &x);
}

static Status thresholded_relu(Node *node) {
    double threshold = node_float(node, "alpha", 1);
    return threshold == 0 ? node_activate(node, ACTIVATION_RELU) : refuse_jump(threshold);
}

static Status fold_extreme(Node *node, Extreme extreme, double *candidates, int count) {
    int size = node->out.size;
    for (int i = size; i < size * count; i++)
        candidates[i % size] = choose(extreme, candidates[i % size], candidates[i]);
    node->out.values = candidates;
    return STATUS_OK;
}

// Each round pairs the first half with the last; of an odd number they share one.
Status node_choose_extreme(Node *node, Extreme extreme, double *candidates, int count) {
    if (!node->out.variable)
        return fold_extreme(node, extreme, candidates, count);
    Shape image = tensor_image(&node->out);
    while (count > 1) {
        int half = (count + 1) / 2;
        Tensor first = {.values = candidates, .variable = true};
        TRY(tensor_set_dims(&first, 4,
                            (double[]){half, image.channels, image.height, image.width}));
        Tensor last = first;
        last.values += (size_t)(count - half) * node->out.size;
        TRY(extreme_by_relu(node->chain, extreme, &first, last));
        candidates = first.values;
        count = half;
    }
    node->out.values = candidates;
    return STATUS_OK;
}

// slope x + (1 - slope) relu(x). Two floats hold 1 - slope exactly where one would round.
static Status mix_with_relu(Node *node, const Tensor *slopes) {
    Chain *chain = node->chain;
    Tensor x = node->out, active = node->out;
    TRY(chain_keep(chain, &x));
    TRY(chain_activate(chain, &active, ACTIVATION_RELU));
    chain_drop(chain, &x);
    TRY(chain_begin(chain, tensor_image(&x), 3.0 * x.size, STORE_SPARSE));
    for (int i = 0; i < x.size; i++) {
        double slope = slopes->values[i], rest = (real)(1 - slope), error = (1 - rest) - slope;
        chain_add_weight(chain, i, x.values[i], slope);
        chain_add_weight(chain, i, active.values[i], rest);
        if (error != 0)
            chain_add_weight(chain, i, active.values[i], error);
    }
    return chain_end(chain, &node->out);
}

Status node_leak(Node *node, const Tensor *given) {
    Tensor slopes;
    TRY(tensor_broadcast(node->pool, &slopes, given, &node->out));
    if (slopes.size != node->out.size)
        return fail("it has more slopes than values");
    if (node->out.variable)
        return mix_with_relu(node, &slopes);
    for (int i = 0; i < slopes.size; i++) {
        double x = node->out.values[i];
        slopes.values[i] = x < 0 ? slopes.values[i] * x : x;
    }
    node->out.values = slopes.values;
    return node_check_integers(node);
}

Status node_absolute(Node *node) {
    return node->out.variable ? node_leak(node, &SCALAR(-1)) : fold_function(node, "Abs");
}

static Status leaky_relu(Node *node) {
    return node_leak(node, &SCALAR(node_float(node, "alpha", 0.01F)));
}

// Before opset 7, the slopes are one for each channel.
static Status parametric_relu(Node *node) {
    Tensor slopes = *node->in[1];
    while (node->import->opset < 7 && slopes.rank > 0 && slopes.rank < node->out.rank - 1)
        slopes.dims[slopes.rank++] = 1;
    return node_leak(node, &slopes);
}

const Operator piecewise_operators[] = {
    {"Abs", node_absolute, 1, 1, TAKES_ANY, ""},
    {"Clip", clip, 1, 3, TAKES_ANY, " min max "},
    {"HardSigmoid", hard_sigmoid, 1, 1, TAKES_ANY, " alpha beta "},
    {"LeakyRelu", leaky_relu, 1, 1, TAKES_ANY, " alpha "},
    {"Max", min_or_max, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"Min", min_or_max, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"PRelu", parametric_relu, 2, 2, TAKES_FIRST, ""},
    {"Relu", activation, 1, 1, TAKES_ANY, ""},
    {"Shrink", shrink, 1, 1, TAKES_ANY, " bias lambd "},
    {"Sigmoid", activation, 1, 1, TAKES_ANY, ""},
    {"Tanh", activation, 1, 1, TAKES_ANY, ""},
    {"ThresholdedRelu", thresholded_relu, 1, 1, TAKES_ANY, " alpha "},
    {0},
};

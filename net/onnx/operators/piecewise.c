// Operators that are piecewise linear. Each becomes ReLUs and sums, exactly.
#include "net/onnx/operators/piecewise.h"

#include "net/onnx/import/terms.h"

#include <float.h>

// c + relu(x - c) loses the digits of x where c is this large, as a bound that is never met can be.
static const double FAR_BOUND = 1024;

static double choose(Extreme extreme, double a, double b) {
    return isnan(a) || extreme * a > extreme * b ? a : b;
}

// max(a, base) = base + relu(a - base), and min(a, base) = base - relu(base - a).
static Status extreme_by_relu(Chain *chain, Extreme extreme, Tensor *a, Tensor base) {
    if (base.variable)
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
    TRY(tensor_broadcast(node->arena, &a, &node->out, other));
    TRY(tensor_broadcast(node->arena, &b, other, &node->out));
    Tensor *out = &node->out, second = a.variable ? b : a;
    *out = a.variable ? a : b;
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

// Old opsets give the bounds as attributes.
static Status clip(Node *node) {
    double lower = node_float(node, "min", -INFINITY), upper = node_float(node, "max", INFINITY);
    TRY(meet(node, GREATEST, node->in[1] ? node->in[1] : &(Tensor){.size = 1, .values = &lower}));
    return meet(node, LEAST, node->in[2] ? node->in[2] : &(Tensor){.size = 1, .values = &upper});
}

// Each round pairs the first half with the last; of an odd number they share one.
Status node_choose_extreme(Node *node, Extreme extreme, double *candidates, int count) {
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

// Before opset 7, PRelu's slopes are one for each channel.
static Tensor given_slopes(const Node *node) {
    Tensor slopes = *node->in[1];
    while (node->import->opset < 7 && slopes.rank > 0 && slopes.rank < node->out.rank - 1)
        slopes.dims[slopes.rank++] = 1;
    return slopes;
}

// LeakyRelu, PRelu and Abs: x where it is positive, and else slope x.
static Status leaky(Node *node) {
    double slope = node_is(node, "Abs") ? -1 : node_float(node, "alpha", 0.01F);
    Tensor slopes, given = node->in[1] ? given_slopes(node) : (Tensor){.size = 1, .values = &slope};
    TRY(tensor_broadcast(node->arena, &slopes, &given, &node->out));
    if (slopes.size != node->out.size)
        return fail("it has more slopes than values");
    if (node->out.variable)
        return mix_with_relu(node, &slopes);
    for (int i = 0; i < slopes.size; i++) {
        double x = node->out.values[i];
        slopes.values[i] = x < 0 ? slopes.values[i] * x : x;
    }
    node->out.values = slopes.values;
    return STATUS_OK;
}

const Operator piecewise_operators[] = {
    {"Abs", leaky, 1, 1, TAKES_ANY, ""},
    {"Clip", clip, 1, 3, TAKES_FIRST, " min max "},
    {"LeakyRelu", leaky, 1, 1, TAKES_ANY, " alpha "},
    {"Max", min_or_max, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"Min", min_or_max, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"PRelu", leaky, 2, 2, TAKES_FIRST, ""},
    {0},
};

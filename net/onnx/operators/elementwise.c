// Arithmetic on each element.
#include "kernels/math/batch_norm.h"
#include "net/onnx/operators/constant/fold.h"
#include "net/onnx/operators/sums.h"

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

static Status binary(Node *node) {
    if (!node->in[0]->variable && !node->in[1]->variable)
        return fold_pair(node);
    Tensor a, b;
    TRY(broadcast_operands(node, &a, &b));
    if (a.size == 0)
        return fail("its constant is empty");
    if (node_is(node, "Mul") || node_is(node, "Div"))
        return scale_variable(node, a, b);
    return chain_add_up(node->chain, &node->out, 1, a, node_is(node, "Sub") ? -1 : 1, b);
}

static Status add_next(Node *node, const Tensor *next) {
    return node_add(node, 1, 1, next);
}

static Status sum(Node *node) {
    return node_join_inputs(node, add_next);
}

static Status mean(Node *node) {
    TRY(sum(node));
    return node_scale_by(node, 1 / (double)node->proto->n_input);
}

static Status negate(Node *node) {
    return node->out.variable ? node_scale_by(node, -1) : fold_function(node, "Neg");
}

static bool is_training(const Node *node) {
    bool statistics_out = false;
    for (size_t i = 1; i < node->proto->n_output; i++)
        statistics_out |= node->proto->output[i][0] != 0;
    return statistics_out || node_integer(node, "training_mode", 0) != 0 ||
           node_integer(node, "is_test", 1) == 0;
}

// With our own epsilon the four stored numbers are kept. With another they fold into two.
static Status batch_norm(Node *node) {
    const Tensor *x = node->in[0];
    if (is_training(node))
        return fail("it is in training mode, where the output depends on the batch; call "
                    "model.eval() and export again");
    int channels = x->rank > 1 ? x->dims[1] : 1, area = tensor_span(x, 2, x->rank);
    for (int k = 1; k <= 4; k++)
        if (node->in[k]->size != channels)
            return fail("it has %d values for %d channels", node->in[k]->size, channels);
    double epsilon = node_float(node, "epsilon", (float)BATCH_NORM_EPSILON);
    bool kept = epsilon == (float)BATCH_NORM_EPSILON;
    NeuronNorm *norms = pool_array(node->pool, x->size, sizeof(NeuronNorm));
    TRY(node->pool->status);
    for (int i = 0; i < x->size; i++) {
        int c = i / area % channels;
        NeuronNorm norm = {node->in[1]->values[c], node->in[2]->values[c], node->in[3]->values[c],
                           node->in[4]->values[c]};
        if (!(norm.variance + epsilon > 0))
            return fail("the variance of channel %d is %g", c, norm.variance);
        double scale = norm.scale / sqrt(norm.variance + epsilon);
        norms[i] =
            kept ? norm : (NeuronNorm){.scale = scale, .shift = norm.shift - scale * norm.mean};
    }
    return chain_normalise(node->chain, &node->out, kept ? NORM_BATCH : NORM_FIXED, norms);
}

const Operator elementwise_operators[] = {
    {"Add", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"BatchNormalization", batch_norm, 5, 5, TAKES_VARIABLE,
     " epsilon momentum spatial is_test training_mode "},
    {"Div", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Mean", mean, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {"Mul", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Neg", negate, 1, 1, TAKES_ANY, ""},
    {"Sub", binary, 2, 2, TAKES_ANY, " axis broadcast "},
    {"Sum", sum, 1, NODE_MAX_INPUTS, TAKES_ANY, ""},
    {0},
};

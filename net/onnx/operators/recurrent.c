// RNN, unrolled over its steps: h = f(x W^T + h R^T + b). GRU and LSTM multiply variables.
#include "net/onnx/operators/layout/pick.h"
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"

#include <string.h>

enum { FORWARD, REVERSE, BIDIRECTIONAL };

typedef struct {
    int steps, batch, features, hidden, directions, direction;
    bool batch_first;
    Tensor x;
    Tensor *states; // [directions][steps], each [batch][hidden]
} Recurrence;

static Status read_recurrence(const Node *node, Recurrence *r) {
    const Tensor *x = node->in[0], *w = node->in[1], *bias = node->in[3], *start = node->in[5];
    *r = (Recurrence){.batch_first = node_integer(node, "layout", 0) != 0, .x = *x};
    TRY(node_choice(node, &r->direction, "direction",
                    (const char *[]){"forward", "reverse", "bidirectional", NULL}));
    if (x->rank != 3 || w->rank != 3 || w->size == 0)
        return fail("its input and its weights must have 3 axes");
    r->steps = x->dims[r->batch_first];
    r->batch = x->dims[!r->batch_first];
    r->features = x->dims[2];
    r->hidden = w->dims[1];
    r->directions = r->direction == BIDIRECTIONAL ? 2 : 1;
    double units = (double)r->directions * r->hidden;
    if (w->size != units * r->features || node->in[2]->size != units * r->hidden ||
        (bias && bias->size != 2 * units) || (start && start->size != units * r->batch))
        return fail("its weights, bias or first state do not fit its input");
    for (int i = 0; node->in[4] && i < node->in[4]->size; i++)
        if (node->in[4]->values[i] != r->steps)
            return fail("sequences of several lengths are not supported");
    r->states = pool_array(node->pool, (size_t)r->directions * r->steps, sizeof(Tensor));
    return node->pool->status;
}

static Status activate_state(Node *node, int direction) {
    const Onnx__AttributeProto *given = node_attribute(node, "activations");
    if (!given)
        return node_activate(node, ACTIVATION_TANH);
    for (int f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID && (size_t)direction < given->n_strings;
         f++) {
        ProtobufCBinaryData name = given->strings[direction];
        if (name.len == strlen(onnx_activation_names[f]) &&
            memcmp(name.data, onnx_activation_names[f], name.len) == 0)
            return node_activate(node, f);
    }
    return fail("its activation is not Relu, Tanh or Sigmoid");
}

// The state's share of one unit at the first step, where the state is a constant, and the bias.
static double constant_share(const Node *node, const Recurrence *r, int d, int sample, int unit,
                             bool is_first) {
    const Tensor *bias = node->in[3], *start = node->in[5];
    const double *recurrent = node->in[2]->values + (d * r->hidden + unit) * r->hidden;
    int state = r->batch_first ? sample * r->directions + d : d * r->batch + sample;
    double share = 0;
    for (int k = 0; bias && k < 2; k++)
        share += bias->values[(2 * d + k) * r->hidden + unit];
    for (int k = 0; start && is_first && k < r->hidden; k++)
        share += recurrent[k] * start->values[state * r->hidden + k];
    return share;
}

// node->out is the state before, unless this is the first step, and becomes the state after.
static Status take_step(Node *node, const Recurrence *r, int d, int step, bool is_first) {
    const double *before = node->out.values;
    TRY(tensor_set_dims(&node->out, 2, (double[]){r->batch, r->hidden}));
    const double *x = r->x.values;
    Sums sums;
    TRY(sums_begin(&sums, node, (double)node->out.size * (r->features + r->hidden),
                   STORE_DENSE_IF_FULL));
    for (int i = 0; i < node->out.size; i++) {
        int sample = i / r->hidden, unit = i % r->hidden, row = d * r->hidden + unit;
        int token = r->batch_first ? sample * r->steps + step : step * r->batch + sample;
        for (int k = 0; k < r->features; k++)
            sums_add(&sums, i, x[token * r->features + k],
                     node->in[1]->values[row * r->features + k]);
        for (int k = 0; !is_first && k < r->hidden; k++)
            sums_add(&sums, i, before[sample * r->hidden + k],
                     node->in[2]->values[row * r->hidden + k]);
        sums_set_bias(&sums, i, constant_share(node, r, d, sample, unit, is_first));
    }
    TRY(sums_end(&sums));
    return activate_state(node, d);
}

static int step_at(const Recurrence *r, int d, int turn) {
    return r->direction == REVERSE || d == 1 ? r->steps - 1 - turn : turn;
}

// Output 0 is [steps][directions][batch][hidden], and output 1 is the last state, without the
// steps. With `batch_first`, the batch is the first axis of each.
static Status collect_states(Node *node, const Recurrence *r) {
    bool all_steps = node->output == 0;
    double dims[4];
    int rank = 0, position[4];
    if (r->batch_first)
        dims[rank++] = r->batch;
    if (all_steps)
        dims[rank++] = r->steps;
    int direction_axis = rank;
    dims[rank++] = r->directions;
    if (!r->batch_first)
        dims[rank++] = r->batch;
    dims[rank++] = r->hidden;
    Pick *picks = NULL;
    TRY(picks_begin(node, &picks, rank, dims));
    for (int i = 0; i < node->out.size; i++) {
        tensor_position(&node->out, i, position);
        int d = position[direction_axis], sample = position[r->batch_first ? 0 : rank - 2];
        int step = all_steps ? position[direction_axis - 1] : step_at(r, d, r->steps - 1);
        picks[i] = (Pick){&r->states[d * r->steps + step], sample * r->hidden + position[rank - 1]};
    }
    for (int k = 0; k < r->directions * r->steps; k++)
        chain_drop(node->chain, &r->states[k]);
    return picks_end(node, picks);
}

static Status rnn(Node *node) {
    Recurrence r;
    TRY(read_recurrence(node, &r));
    TRY(chain_keep(node->chain, &r.x));
    for (int d = 0; d < r.directions; d++)
        for (int turn = 0; turn < r.steps; turn++) {
            int step = step_at(&r, d, turn);
            TRY(take_step(node, &r, d, step, turn == 0));
            Tensor *state = &r.states[d * r.steps + step];
            *state = node->out;
            if (node->output == 0 || turn == r.steps - 1)
                TRY(chain_keep(node->chain, state));
        }
    chain_drop(node->chain, &r.x);
    return collect_states(node, &r);
}

const Operator recurrent_operators[] = {
    {"RNN", rnn, 3, 6, TAKES_VARIABLE, " activations direction hidden_size layout "},
    {0},
};

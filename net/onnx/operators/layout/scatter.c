// Operators that write updates into a copy of their first input, at constant places.
#include "net/onnx/operators/layout/pick.h"
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"

#include <string.h>

typedef enum { REPLACE, ADD, MULTIPLY, MAXIMUM, MINIMUM } Reduction;

// Element i of `updates` goes to element targets[i] of node->out.
typedef struct {
    const Tensor *updates;
    const int *targets;
} Writes;

static Status replace(Node *node, Writes writes) {
    Tensor data = node->out;
    Pick *picks = NULL;
    TRY(picks_begin_like(node, &picks, &data));
    for (int i = 0; i < data.size; i++)
        picks[i] = (Pick){&data, i};
    for (int i = 0; i < writes.updates->size; i++) {
        if (picks[writes.targets[i]].from != &data)
            return fail("it writes one element twice, and ONNX leaves open which value stays");
        picks[writes.targets[i]] = (Pick){writes.updates, i};
    }
    return picks_end(node, picks);
}

static Status add(Node *node, Writes writes) {
    Tensor data = node->out;
    TRY(chain_keep(node->chain, &data));
    node->out.variable = writes.updates->variable;
    Sums sums;
    TRY(sums_begin(&sums, node, writes.updates->size, STORE_SPARSE));
    for (int i = 0; i < writes.updates->size; i++)
        sums_add(&sums, writes.targets[i], writes.updates->values[i], 1);
    TRY(sums_end(&sums));
    chain_drop(node->chain, &data);
    return node_add(node, 1, 1, &data);
}

static Status multiply(Node *node, Writes writes) {
    if (writes.updates->variable)
        return refuse_product();
    Tensor factors;
    TRY(tensor_broadcast(node->pool, &factors, &SCALAR(1), &node->out));
    for (int i = 0; i < writes.updates->size; i++)
        factors.values[writes.targets[i]] *= writes.updates->values[i];
    return node_scale_and_shift(node, factors.values, NULL);
}

// Each element has as many candidates as the most written one; its own value fills the rest.
static Status take_extreme(Node *node, Writes writes, Extreme extreme) {
    Tensor data = node->out;
    int *written = NULL, count = 1;
    TRY(node_new_indices(node, &written, data.size));
    for (int i = 0; i < writes.updates->size; i++)
        count += ++written[writes.targets[i]] == count;
    Pick *picks = NULL;
    TRY(picks_begin(node, &picks, 2, (double[]){count, data.size}));
    for (int i = 0; i < node->out.size; i++)
        picks[i] = (Pick){&data, i % data.size};
    for (int i = 0; i < writes.updates->size; i++) {
        int target = writes.targets[i];
        picks[written[target]-- * data.size + target] = (Pick){writes.updates, i};
    }
    TRY(picks_end(node, picks));
    Tensor candidates = node->out;
    node->out = data;
    node->out.variable = candidates.variable;
    return node_choose_extreme(node, extreme, candidates.values, count);
}

// `shape` is that of the targets.
static Status scatter(Node *node, const int *targets, const Tensor *shape) {
    static const char *const names[] = {"none", "add", "mul", "max", "min", NULL};
    Writes writes = {node->in[2], targets};
    int reduction = REPLACE;
    TRY(node_choice(node, &reduction, "reduction", names));
    if (writes.updates->rank != shape->rank ||
        memcmp(writes.updates->dims, shape->dims, shape->rank * sizeof(int)) != 0)
        return fail("its updates do not fit its indices");
    switch ((Reduction)reduction) {
    case REPLACE:
        return replace(node, writes);
    case ADD:
        return add(node, writes);
    case MULTIPLY:
        return multiply(node, writes);
    case MAXIMUM:
    case MINIMUM:
        break;
    }
    return take_extreme(node, writes, reduction == MAXIMUM ? GREATEST : LEAST);
}

static Status check_indices(const Tensor *indices) {
    return indices && indices->variable ? fail("its indices depend on the network's input")
                                        : STATUS_OK;
}

static Status scatter_elements(Node *node) {
    int *targets = NULL;
    TRY(check_indices(node->in[1]));
    TRY(elements_along_axis(node, &targets, node->in[0], node->in[1]));
    return scatter(node, targets, node->in[1]);
}

static Status scatter_slices(Node *node) {
    int *targets = NULL;
    Tensor shape = {0};
    TRY(check_indices(node->in[1]));
    TRY(elements_of_slices(node, &targets, &shape, node->in[0], node->in[1]));
    return scatter(node, targets, &shape);
}

// The updates are one run along the axis, whose start is given for each sample.
static Status scatter_run(Node *node) {
    const Tensor *data = node->in[0], *updates = node->in[1], *starts = node->in[2];
    int axis = 0, wraps = 0;
    TRY(check_indices(starts));
    TRY(resolve_axis(&axis, node_integer(node, "axis", -2), data->rank));
    TRY(node_choice(node, &wraps, "mode", (const char *[]){"linear", "circular", NULL}));
    bool fits = updates->rank == data->rank && (!starts || starts->size == data->dims[0]);
    for (int other = 0; fits && other < data->rank; other++)
        fits = other == axis || updates->dims[other] == data->dims[other];
    if (!fits || axis == 0)
        return fail("its updates or indices do not fit its data");
    int *targets = NULL, position[ONNX_MAX_RANK];
    TRY(node_new_indices(node, &targets, updates->size));
    for (int i = 0; i < updates->size; i++) {
        tensor_position(updates, i, position);
        double at = position[axis] + (starts ? starts->values[position[0]] : 0);
        if (at < 0)
            return fail("it writes before the start");
        TRY(resolve_index(&position[axis], wraps ? fmod(at, data->dims[axis]) : at,
                          data->dims[axis]));
        targets[i] = tensor_element(data, position);
    }
    TRY(node_check_integers(node));
    return replace(node, (Writes){updates, targets});
}

// The indices count through the whole of the tensor that MaxPool was given.
static Status max_unpool(Node *node) {
    const Tensor *x = node->in[0], *indices = node->in[1];
    List kernel, strides, pads;
    TRY(node_list(node, &kernel, "kernel_shape", -1));
    TRY(node_list(node, &strides, "strides", -1));
    TRY(node_list(node, &pads, "pads", -1));
    int axes = kernel.count;
    if (axes != x->rank - 2 || indices->size != x->size ||
        (strides.given && strides.count != axes) || (pads.given && pads.count != 2 * axes))
        return fail("its indices or its window do not fit its input");
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(x, dims);
    for (int i = 0; i < axes; i++) {
        double stride = strides.given ? strides.at[i] : 1;
        dims[2 + i] = (dims[2 + i] - 1) * stride + kernel.at[i] - pads.at[i] - pads.at[axes + i];
    }
    TRY(node_new_constant(node, x->type, x->rank, dims));
    int *targets = NULL;
    TRY(node_new_indices(node, &targets, x->size));
    for (int i = 0; i < x->size; i++)
        TRY(resolve_index(&targets[i], indices->values[i], node->out.size));
    return replace(node, (Writes){x, targets});
}

const Operator scatter_operators[] = {
    {"MaxUnpool", max_unpool, 2, 2, TAKES_FIRST, " kernel_shape pads strides "},
    {"Scatter", scatter_elements, 3, 3, TAKES_ANY, " axis "},
    {"ScatterElements", scatter_elements, 3, 3, TAKES_ANY, " axis reduction "},
    {"ScatterND", scatter_slices, 3, 3, TAKES_ANY, " reduction "},
    {"TensorScatter", scatter_run, 2, 3, TAKES_ANY, " axis mode "},
    {0},
};

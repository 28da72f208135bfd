// Operators that pick their elements one by one, from one input or from several.
#include "net/onnx/operators/layout/pick.h"

static bool fits_beside(const Tensor *a, const Tensor *b, int axis) {
    bool fits = a->rank == b->rank;
    for (int other = 0; other < a->rank && fits; other++)
        fits = other == axis || a->dims[other] == b->dims[other];
    return fits;
}

static Status concat(Node *node) {
    const Tensor *first = node->in[0];
    int axis = 0, count = (int)node->proto->n_input;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 1), first->rank));
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(first, dims);
    for (int k = 1; k < count; k++) {
        if (!node->in[k] || !fits_beside(first, node->in[k], axis))
            return fail("it joins tensors of different shapes");
        dims[axis] += node->in[k]->dims[axis];
    }
    Pick *picks = NULL;
    TRY(picks_begin(node, &picks, first->rank, dims));
    for (int outer = 0, filled = 0; filled < node->out.size; outer++)
        for (int k = 0; k < count; k++) {
            int run = tensor_span(node->in[k], axis, first->rank);
            for (int i = 0; i < run; i++)
                picks[filled++] = (Pick){node->in[k], outer * run + i};
        }
    return picks_end(node, picks);
}

static Status where(Node *node) {
    if (node->in[0]->variable)
        return fail("its condition depends on the network's input");
    Tensor partly, condition, chosen, other;
    TRY(tensor_broadcast(node->pool, &partly, node->in[0], node->in[1]));
    TRY(tensor_broadcast(node->pool, &condition, &partly, node->in[2]));
    TRY(tensor_broadcast(node->pool, &chosen, node->in[1], &condition));
    TRY(tensor_broadcast(node->pool, &other, node->in[2], &condition));
    node->out = other.variable ? other : chosen;
    Pick *picks = NULL;
    TRY(picks_begin_like(node, &picks, &condition));
    for (int i = 0; i < condition.size; i++)
        picks[i] = (Pick){condition.values[i] != 0 ? &chosen : &other, i};
    return picks_end(node, picks);
}

static Status tile(Node *node) {
    const Tensor *x = node->in[0], *repeats = node->in[1];
    if (repeats->size != x->rank)
        return fail("it has %d repeats for %d axes", repeats->size, x->rank);
    double dims[ONNX_MAX_RANK];
    for (int axis = 0; axis < x->rank; axis++)
        dims[axis] = x->dims[axis] * repeats->values[axis];
    Pick *picks = NULL;
    TRY(picks_begin(node, &picks, x->rank, dims));
    for (int i = 0, position[ONNX_MAX_RANK]; i < node->out.size; i++) {
        tensor_position(&node->out, i, position);
        for (int axis = 0; axis < x->rank; axis++)
            position[axis] %= x->dims[axis];
        picks[i] = (Pick){x, tensor_element(x, position)};
    }
    return picks_end(node, picks);
}

static Status gather(Node *node, const int *elements, const Tensor *shape) {
    Pick *picks = NULL;
    TRY(picks_begin_like(node, &picks, shape));
    for (int i = 0; i < shape->size; i++)
        picks[i] = (Pick){node->in[0], elements[i]};
    return picks_end(node, picks);
}

static Status gather_elements(Node *node) {
    int *elements = NULL;
    TRY(elements_along_axis(node, &elements, node->in[0], node->in[1]));
    return gather(node, elements, node->in[1]);
}

static Status gather_slices(Node *node) {
    int *elements = NULL;
    Tensor shape = {0};
    TRY(elements_of_slices(node, &elements, &shape, node->in[0], node->in[1]));
    return gather(node, elements, &shape);
}

// Zeros on one side of a diagonal.
static Status triangle(Node *node) {
    const Tensor *x = node->in[0];
    double diagonal = 0;
    TRY(node_scalar(node, &diagonal, 1));
    if (x->rank < 2)
        return fail("its input is not a matrix");
    bool upper = node_integer(node, "upper", 1) != 0;
    int rows = x->dims[x->rank - 2], columns = x->dims[x->rank - 1];
    Pick *picks = NULL;
    TRY(picks_begin_like(node, &picks, x));
    for (int i = 0; i < x->size; i++) {
        int own_diagonal = i % columns - i / columns % rows;
        if (upper ? own_diagonal >= diagonal : own_diagonal <= diagonal)
            picks[i] = (Pick){x, i};
    }
    return picks_end(node, picks);
}

static Status reverse_sequence(Node *node) {
    const Tensor *x = node->in[0], *lengths = node->in[1];
    int batch = 0, time = 0;
    TRY(resolve_axis(&batch, node_integer(node, "batch_axis", 1), x->rank));
    TRY(resolve_axis(&time, node_integer(node, "time_axis", 0), x->rank));
    if (batch == time || lengths->size != x->dims[batch])
        return fail("its lengths do not fit its input");
    Pick *picks = NULL;
    TRY(picks_begin_like(node, &picks, x));
    for (int i = 0, position[ONNX_MAX_RANK]; i < x->size; i++) {
        tensor_position(x, i, position);
        double length = floor(lengths->values[position[batch]]);
        if (!(length >= 0 && length <= x->dims[time]))
            return fail("it reverses %g of %d steps", length, x->dims[time]);
        if (position[time] < length)
            position[time] = (int)length - 1 - position[time];
        picks[i] = (Pick){x, tensor_element(x, position)};
    }
    return picks_end(node, picks);
}

const Operator indexing_operators[] = {
    {"Concat", concat, 1, NODE_MAX_INPUTS, TAKES_ANY, " axis "},
    {"GatherElements", gather_elements, 2, 2, TAKES_FIRST, " axis "},
    {"GatherND", gather_slices, 2, 2, TAKES_FIRST, " batch_dims "},
    {"ReverseSequence", reverse_sequence, 2, 2, TAKES_FIRST, " batch_axis time_axis "},
    {"Tile", tile, 2, 2, TAKES_FIRST, ""},
    {"Trilu", triangle, 1, 2, TAKES_FIRST, " upper "},
    {"Where", where, 3, 3, TAKES_ANY, ""},
    {0},
};

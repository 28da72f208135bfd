// Operators that make constants, and those that pass their input on.
#include "net/onnx/operators/node.h"

static Status make_vector(Node *node, size_t count, bool integer) {
    return node_new_constant(node, integer ? TYPE_INT64 : TYPE_FLOAT, 1, (double[]){(double)count});
}

static Status constant(Node *node) {
    if (node->proto->n_attribute != 1)
        return fail("it must have exactly one value");
    const Onnx__AttributeProto *value = node->proto->attribute[0];
    if (value->t)
        return decode_tensor(node->pool, &node->out, value->t, node->import->path);
    if (node_attribute(node, "value"))
        return fail("its value is not a tensor");

    bool integer = node_attribute(node, "value_int") || node_attribute(node, "value_ints");
    if (node_attribute(node, "value_int") || node_attribute(node, "value_float")) {
        TRY(make_vector(node, 1, integer));
        node->out.rank = 0;
        node->out.values[0] = integer ? (double)value->i : value->f;
        return STATUS_OK;
    }
    TRY(make_vector(node, integer ? value->n_ints : value->n_floats, integer));
    for (int i = 0; i < node->out.size; i++)
        node->out.values[i] = integer ? (double)value->ints[i] : value->floats[i];
    return STATUS_OK;
}

static Status constant_of_shape(Node *node) {
    const Onnx__AttributeProto *value = node_attribute(node, "value");
    Tensor fill = SCALAR(0);
    if (value && value->t)
        TRY(decode_tensor(node->pool, &fill, value->t, node->import->path));
    if (fill.size != 1)
        return fail("its value must be one number");
    TRY(node_new_constant(node, fill.type, node->in[0]->size, node->in[0]->values));
    for (int i = 0; i < node->out.size; i++)
        node->out.values[i] = fill.values[0];
    return STATUS_OK;
}

static int clamped_axis(double axis, int rank) {
    return (int)fmin(fmax(axis < 0 ? axis + rank : axis, 0), rank);
}

static Status shape(Node *node) {
    const Tensor *x = node->in[0];
    int start = clamped_axis(node_integer(node, "start", 0), x->rank);
    int end = clamped_axis(node_integer(node, "end", x->rank), x->rank);
    TRY(make_vector(node, end > start ? end - start : 0, true));
    for (int i = 0; i < node->out.size; i++)
        node->out.values[i] = x->dims[start + i];
    return STATUS_OK;
}

static Status identity(Node *node) {
    (void)node;
    return STATUS_OK;
}

static Status dropout(Node *node) {
    const Tensor *training = node->in[2];
    if (training && (training->size != 1 || training->values[0] != 0))
        return fail("it is in training mode; call model.eval() and export again");
    return STATUS_OK;
}

static Status choose_branch(Node *node) {
    double condition = 0;
    TRY(node_scalar(node, &condition, 0));
    const Onnx__AttributeProto *branch =
        node_attribute(node, condition != 0 ? "then_branch" : "else_branch");
    if (!branch || !branch->g)
        return fail("it lacks a branch");
    node->import->decided_if = node->proto;
    node->import->branch = branch->g;
    return STATUS_OK;
}

static Status size(Node *node) {
    TRY(node_new_constant(node, TYPE_INT64, 0, NULL));
    node->out.values[0] = node->in[0]->size;
    return STATUS_OK;
}

// Tools step by adding or by multiplying, and divide for the count in types of their own.
static Status range(Node *node) {
    double start = 0, limit = 0, step = 0;
    TRY(node_scalar(node, &start, 0));
    TRY(node_scalar(node, &limit, 1));
    TRY(node_scalar(node, &step, 2));
    TRY(node_check_integers(node));
    DataType type = node->out.type;
    double count = ceil((limit - start) / step), distance = data_type_round(type, limit - start);
    if (!isfinite(count))
        return fail("it goes from %g to %g in steps of %g", start, limit, step);
    if (data_type_is_real(type))
        node->approximate |=
            count != ceil(distance / step) || count != ceil(data_type_round(type, distance / step));
    TRY(node_require_exact(node));
    TRY(node_new_constant(node, type, 1, (double[]){fmax(count, 0)}));
    for (int i = 0; i < node->out.size; i++) {
        double value = node->out.values[i] = start + i * step;
        node->approximate |= data_type_round(type, value) != value;
    }
    return STATUS_OK;
}

static Status eye_like(Node *node) {
    const Tensor *x = node->in[0];
    if (x->rank != 2)
        return fail("its input has %d axes, not 2", x->rank);
    DataType type = x->type;
    TRY(data_type_from_number(&type, node_integer(node, "dtype", type)));
    TRY(node_new_constant(node, type, 2, (double[]){x->dims[0], x->dims[1]}));
    double diagonal = node_integer(node, "k", 0);
    for (int i = 0; i < node->out.size; i++) {
        int row = i / x->dims[1], column = i % x->dims[1];
        node->out.values[i] = column - row == diagonal;
    }
    return STATUS_OK;
}

static Status one_hot(Node *node) {
    const Tensor *indices = node->in[0], *off_and_on = node->in[2];
    double depth = 0, dims[ONNX_MAX_RANK + 1];
    int axis = 0;
    TRY(node_require_exact(node));
    TRY(node_scalar(node, &depth, 1));
    TRY(resolve_axis(&axis, node_integer(node, "axis", -1), indices->rank + 1));
    if (off_and_on->size != 2)
        return fail("it has %d values, not 2", off_and_on->size);
    for (int a = 0; a <= indices->rank; a++)
        dims[a] = a == axis ? trunc(depth) : indices->dims[a - (a > axis)];
    TRY(node_new_constant(node, off_and_on->type, indices->rank + 1, dims));
    int inner = tensor_span(indices, axis, indices->rank), classes = node->out.dims[axis];
    for (int i = 0; i < node->out.size; i++) {
        double index = trunc(indices->values[i / inner / classes * inner + i % inner]);
        if (index < 0 && node->import->opset >= 11)
            index += classes;
        int place = i / inner % classes;
        node->out.values[i] = off_and_on->values[index == place];
    }
    return STATUS_OK;
}

// A column for each element that is not 0: its position.
static Status non_zero(Node *node) {
    const Tensor *x = node->in[0];
    if (x->rank == 0)
        return fail("its input has no axes");
    int count = 0, position[ONNX_MAX_RANK];
    for (int i = 0; i < x->size; i++)
        count += x->values[i] != 0;
    TRY(node_new_constant(node, TYPE_INT64, 2, (double[]){x->rank, count}));
    for (int i = 0, column = 0; i < x->size; i++) {
        if (x->values[i] == 0)
            continue;
        tensor_position(x, i, position);
        for (int axis = 0; axis < x->rank; axis++)
            node->out.values[axis * count + column] = position[axis];
        column++;
    }
    return STATUS_OK;
}

const Operator constant_operators[] = {
    {"Constant", constant, 0, 0, TAKES_CONSTANTS,
     " value value_int value_ints value_float value_floats "},
    {"ConstantOfShape", constant_of_shape, 1, 1, TAKES_CONSTANTS, " value "},
    {"Dropout", dropout, 1, 3, TAKES_FIRST, " ratio seed is_test "},
    {"EyeLike", eye_like, 1, 1, TAKES_ANY, " dtype k "},
    {"Identity", identity, 1, 1, TAKES_ANY, ""},
    {"If", choose_branch, 1, 1, TAKES_CONSTANTS, " then_branch else_branch "},
    {"NonZero", non_zero, 1, 1, TAKES_CONSTANTS, ""},
    {"OneHot", one_hot, 3, 3, TAKES_CONSTANTS, " axis "},
    {"Range", range, 3, 3, TAKES_CONSTANTS, " stash_type "},
    {"Shape", shape, 1, 1, TAKES_ANY, " start end "},
    {"Size", size, 1, 1, TAKES_ANY, ""},
    {0},
};

// Operators that make constants, and those that pass their input on.
#include "net/onnx/operators/node.h"

static Status make_vector(Node *node, size_t count, bool integer) {
    node->out = (Tensor){.integer = integer};
    TRY(tensor_set_dims(&node->out, 1, (double[]){(double)count}));
    return tensor_allocate(node->arena, &node->out);
}

static Status constant(Node *node) {
    if (node->proto->n_attribute != 1)
        return fail("it must have exactly one value");
    const Onnx__AttributeProto *value = node->proto->attribute[0];
    if (value->t)
        return decode_tensor(node->arena, &node->out, value->t, node->import->path);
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
    Tensor fill = {.size = 1, .values = (double[]){0}};
    if (value && value->t)
        TRY(decode_tensor(node->arena, &fill, value->t, node->import->path));
    if (fill.size != 1)
        return fail("its value must be one number");
    node->out = (Tensor){.integer = fill.integer};
    TRY(tensor_set_dims(&node->out, node->in[0]->size, node->in[0]->values));
    TRY(tensor_allocate(node->arena, &node->out));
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

// Between real types a variable stays as it is: the network is read as exact arithmetic.
static Status cast(Node *node) {
    const Tensor *x = node->in[0];
    double type = node_integer(node, "to", 0);
    bool like = node_is(node, "CastLike");
    bool to_real = like ? !node->in[1]->integer : fabs(type) < 100 && data_type_is_real((int)type);
    if (x->variable)
        return to_real ? STATUS_OK : fail("it turns the network's values into integers");
    bool to_float = type == ONNX__TENSOR_PROTO__DATA_TYPE__FLOAT;
    bool to_bool = type == ONNX__TENSOR_PROTO__DATA_TYPE__BOOL;
    node->out.integer = !to_real;
    TRY(tensor_allocate(node->arena, &node->out));
    for (int i = 0; i < x->size; i++) {
        double value = x->values[i];
        node->out.values[i] = to_float  ? (float)value
                              : to_real ? value
                              : to_bool ? value != 0
                                        : trunc(value);
    }
    return STATUS_OK;
}

const Operator constant_operators[] = {
    {"Cast", cast, 1, 1, TAKES_ANY, " to saturate round_mode "},
    {"CastLike", cast, 2, 2, TAKES_ANY, " saturate round_mode "},
    {"Constant", constant, 0, 0, TAKES_CONSTANTS,
     " value value_int value_ints value_float value_floats "},
    {"ConstantOfShape", constant_of_shape, 1, 1, TAKES_CONSTANTS, " value "},
    {"Dropout", dropout, 1, 3, TAKES_FIRST, " ratio seed is_test "},
    {"Identity", identity, 1, 1, TAKES_ANY, ""},
    {"Shape", shape, 1, 1, TAKES_ANY, " start end "},
    {0},
};

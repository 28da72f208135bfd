// Operators that change the type: casts, and quantisation.
#include "net/onnx/operators/sums.h"

// Variables are read in exact arithmetic, which may stand for float32. A classifier of mixed
// precision is read so too, with a warning. The answer to a property could turn on the rounding.
static Status cast_variable(Node *node, DataType to) {
    DataType from = node->out.type;
    const DataTypeTraits *before = data_type_traits(from), *after = data_type_traits(to);
    bool from_real = data_type_is_real(from), to_real = data_type_is_real(to);
    if (from_real && !to_real)
        return fail("it turns the network's values into integers");
    bool is_fine_real = to_real && after->bits >= 32;
    bool holds_all = !from_real && after->lowest <= before->lowest &&
                     data_type_whole_limit(to) >= data_type_whole_limit(from);
    bool rounds = !is_fine_real && !holds_all;
    if (rounds && !(from_real && node->import->classifies))
        return fail("it rounds the network's values from %s to %s; export the network in float32",
                    before->name, after->name);
    if (rounds)
        node->import->coarse_type = after->name;
    node->out.type = to;
    return STATUS_OK;
}

// The graph's reader rounds the result, as it does every constant.
static Status cast_constant(Node *node, DataType to) {
    const Tensor *x = node->in[0];
    const DataTypeTraits *target = data_type_traits(to);
    bool to_integer = !data_type_is_real(to) && to != TYPE_BOOL;
    bool must_fit = data_type_is_real(x->type) && to_integer;
    node->out.type = to;
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < x->size; i++) {
        double value = node->out.values[i] = x->values[i];
        if (must_fit && !(trunc(value) >= target->lowest && trunc(value) <= target->highest))
            return fail("it casts %g to %s, which ONNX leaves undefined", value, target->name);
        if (target->precision && target->bits == 16) // some tools round to float32 first
            node->approximate |= data_type_round(to, value) !=
                                 data_type_round(to, data_type_round(TYPE_FLOAT, value));
    }
    return node_check_integers(node);
}

static Status cast(Node *node) {
    DataType to = TYPE_FLOAT;
    TRY(data_type_from_number(&to, node->in[1] ? node->in[1]->type : node_integer(node, "to", 0)));
    if (to == node->out.type)
        return STATUS_OK;
    return node->out.variable ? cast_variable(node, to) : cast_constant(node, to);
}

// A scale or a zero point for each element of the first input. It is given for the whole tensor,
// for each position along an axis, or for each block along it.
static Status spread_parameter(const Node *node, Tensor *spread, int input) {
    const Tensor *x = node->in[0];
    Tensor given = node->in[input] ? *node->in[input] : SCALAR(0);
    double block = node_integer(node, "block_size", 0);
    int axis = 0;
    if (given.size == 1) {
        given.rank = 0;
        return tensor_broadcast(node->pool, spread, &given, x);
    }
    TRY(resolve_axis(&axis, node_integer(node, "axis", 1), x->rank));
    bool fits = given.rank == (block > 0 ? x->rank : 1);
    for (int a = 0; fits && block > 0 && a < x->rank; a++)
        fits = given.dims[a] == (a == axis ? ceil(x->dims[a] / block) : x->dims[a]);
    if (!fits || (block <= 0 && given.size != x->dims[axis]))
        return fail("its scales or zero points do not fit its input");
    *spread = *x;
    spread->variable = false;
    TRY(tensor_allocate(node->pool, spread));
    for (int i = 0, position[ONNX_MAX_RANK]; i < x->size; i++) {
        tensor_position(x, i, position);
        if (block > 0)
            position[axis] = (int)(position[axis] / block);
        spread->values[i] =
            given.values[block > 0 ? tensor_element(&given, position) : position[axis]];
    }
    return STATUS_OK;
}

static Status output_type(const Node *node, DataType *type, DataType fallback) {
    double named = node_integer(node, "output_dtype", 0);
    return data_type_from_number(type, named != 0 ? named : fallback);
}

// (x - zero point) * scale
static Status dequantise(Node *node) {
    const Tensor *x = node->in[0];
    Tensor scale, zero;
    TRY(spread_parameter(node, &scale, 1));
    TRY(spread_parameter(node, &zero, 2));
    TRY(output_type(node, &node->out.type, node->in[1]->type));
    if (!data_type_is_real(node->out.type))
        return fail("its scale or its result is not of a floating-point type");
    if (x->variable) {
        TRY(node_add(node, 1, -1, &zero));
        return node_scale_and_shift(node, scale.values, NULL);
    }
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < x->size; i++) {
        double steps = x->values[i] - zero.values[i];
        node->approximate |= data_type_round(node->out.type, steps) != steps;
        node->out.values[i] = data_type_round(TYPE_FLOAT, steps) * scale.values[i];
    }
    return node_check_integers(node);
}

// round(x / scale) + zero point, within the type's range
static Status quantise(Node *node) {
    const Tensor *x = node->in[0];
    if (x->variable)
        return fail("it rounds the network's values to integers; quantise only the weights");
    Tensor scale, zero;
    TRY(spread_parameter(node, &scale, 1));
    TRY(spread_parameter(node, &zero, 2));
    TRY(output_type(node, &node->out.type, node->in[2] ? node->in[2]->type : TYPE_UINT8));
    if (data_type_is_real(node->out.type) || node->in[1]->type != TYPE_FLOAT)
        return fail("only a float32 scale and an integer result are supported");
    const DataTypeTraits *type = data_type_traits(node->out.type);
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < x->size; i++) {
        double quotient = data_type_round(TYPE_FLOAT, x->values[i]) / scale.values[i];
        double steps = nearbyint(data_type_round(TYPE_FLOAT, quotient)) + zero.values[i];
        node->out.values[i] = isnan(steps) ? NAN : fmin(fmax(steps, type->lowest), type->highest);
    }
    return STATUS_OK;
}

const Operator cast_operators[] = {
    {"Cast", cast, 1, 1, TAKES_ANY, " to saturate round_mode "},
    {"CastLike", cast, 2, 2, TAKES_ANY, " saturate round_mode "},
    {"DequantizeLinear", dequantise, 2, 3, TAKES_FIRST, " axis block_size output_dtype "},
    {"QuantizeLinear", quantise, 2, 3, TAKES_FIRST, " axis block_size output_dtype saturate "},
    {0},
};

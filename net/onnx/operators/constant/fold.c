#include "net/onnx/operators/constant/fold.h"

#include "base/memory.h"

#include <assert.h>
#include <string.h>

typedef enum {
    EXACT,   // IEEE 754 or integer arithmetic fixes every digit
    STEPPED, // exact, but an input's last digit can change the result altogether
    ROUGH    // each tool has its own approximation
} Precision;

static double negative(double x) {
    return -x;
}

static double reciprocal(double x) {
    return 1 / x;
}

static double relu(double x) {
    return x < 0 ? 0 : x;
}

static double sigmoid(double x) {
    return 1 / (1 + exp(-x));
}

static double softplus(double x) {
    return relu(x) + log1p(exp(-fabs(x)));
}

static double softsign(double x) {
    return x / (1 + fabs(x));
}

static double sign(double x) {
    return isnan(x) ? x : (x > 0) - (x < 0);
}

static double is_zero(double x) {
    return x == 0;
}

static double is_nan(double x) {
    return isnan(x) != 0;
}

static double complement(double x) {
    return -1 - x;
}

static const struct {
    const char *name;
    double (*at)(double);
    Precision precision;
} functions[] = {{"Abs", fabs, EXACT},
                 {"Acos", acos, ROUGH},
                 {"Acosh", acosh, ROUGH},
                 {"Asin", asin, ROUGH},
                 {"Asinh", asinh, ROUGH},
                 {"Atan", atan, ROUGH},
                 {"Atanh", atanh, ROUGH},
                 {"BitwiseNot", complement, EXACT},
                 {"Ceil", ceil, STEPPED},
                 {"Cos", cos, ROUGH},
                 {"Cosh", cosh, ROUGH},
                 {"Erf", erf, ROUGH},
                 {"Exp", exp, ROUGH},
                 {"Expm1", expm1, ROUGH},
                 {"Log1p", log1p, ROUGH},
                 {"Floor", floor, STEPPED},
                 {"IsNaN", is_nan, STEPPED},
                 {"Log", log, ROUGH},
                 {"Neg", negative, EXACT},
                 {"Not", is_zero, EXACT},
                 {"Reciprocal", reciprocal, EXACT},
                 {"Relu", relu, EXACT},
                 {"Round", nearbyint, STEPPED},
                 {"Sigmoid", sigmoid, ROUGH},
                 {"Sign", sign, STEPPED},
                 {"Sin", sin, ROUGH},
                 {"Sinh", sinh, ROUGH},
                 {"Softplus", softplus, ROUGH},
                 {"Softsign", softsign, ROUGH},
                 {"Sqrt", sqrt, EXACT},
                 {"Tan", tan, ROUGH},
                 {"Tanh", tanh, ROUGH}};

Status fold_function(Node *node, const char *operator_name) {
    int f = 0;
    while (f < COUNT_OF(functions) - 1 && strcmp(functions[f].name, operator_name) != 0)
        f++;
    assert(strcmp(functions[f].name, operator_name) == 0);
    if (functions[f].precision == STEPPED)
        TRY(node_require_exact(node));
    node->approximate |= functions[f].precision == ROUGH;
    const double *x = node->out.values;
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < node->out.size; i++)
        node->out.values[i] = functions[f].at(x[i]);
    return node_check_integers(node);
}

static Status fold_own_function(Node *node) {
    TRY(fold_function(node, node->proto->op_type));
    if (node_is(node, "IsNaN"))
        node->out.type = TYPE_BOOL;
    return STATUS_OK;
}

static Status is_infinite(Node *node) {
    bool above = node_integer(node, "detect_positive", 1) != 0;
    bool below = node_integer(node, "detect_negative", 1) != 0;
    node->out.type = TYPE_BOOL;
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < node->out.size; i++) {
        double x = node->in[0]->values[i];
        node->out.values[i] = isinf(x) && (x > 0 ? above : below);
    }
    return STATUS_OK;
}

// Before opset 7, `axis` says where the second operand's axes start.
static Status align_operand(const Node *node, Tensor *b) {
    if (!node_attribute(node, "axis"))
        return STATUS_OK;
    int axis = 0, rank = node->in[0]->rank;
    TRY(resolve_axis(&axis, node_integer(node, "axis", 0), rank));
    while (b->rank < rank - axis)
        b->dims[b->rank++] = 1;
    return STATUS_OK;
}

Status broadcast_operands(const Node *node, Tensor *a, Tensor *b) {
    Tensor second = *node->in[1];
    TRY(align_operand(node, &second));
    TRY(tensor_broadcast(node->pool, a, node->in[0], &second));
    return tensor_broadcast(node->pool, b, &second, node->in[0]);
}

// clang-format off
typedef enum {
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MODULO, SHIFT, BIT_AND, BIT_OR, BIT_XOR,
    AND, OR, XOR, EQUAL, GREATER, GREATER_OR_EQUAL, LESS, LESS_OR_EQUAL // these give a bool
} Pairing;

static const char *const pairing_names[] = {
    "Add", "Sub", "Mul", "Div", "Pow", "Mod", "BitShift", "BitwiseAnd", "BitwiseOr", "BitwiseXor",
    "And", "Or", "Xor", "Equal", "Greater", "GreaterOrEqual", "Less", "LessOrEqual"};
// clang-format on

// With the divisor's sign, unless `fmod` asks for the dividend's.
static double modulo(const Node *node, double x, double y) {
    double rest = fmod(x, y);
    bool turns = rest != 0 && (rest < 0) != (y < 0) && node_integer(node, "fmod", 0) == 0;
    return turns ? rest + y : rest;
}

static double shift(const Node *node, double x, double bits) {
    if (!(bits >= 0 && bits < data_type_traits(node->out.type)->bits))
        return NAN;
    return floor(ldexp(x, node_text_is(node, "direction", "LEFT") ? (int)bits : -(int)bits));
}

static int64_t bits_of(double x) {
    return fabs(x) < 0x1p63 ? (int64_t)x : 0; // a huge one is refused afterwards
}

static double pair(const Node *node, Pairing pairing, double x, double y) {
    switch (pairing) {
    case ADD:
        return x + y;
    case SUBTRACT:
        return x - y;
    case MULTIPLY:
        return x * y;
    case DIVIDE:
        return x / y;
    case POWER:
        return pow(x, y);
    case MODULO:
        return modulo(node, x, y);
    case SHIFT:
        return shift(node, x, y);
    case AND:
    case BIT_AND:
        return (double)(bits_of(x) & bits_of(y));
    case OR:
    case BIT_OR:
        return (double)(bits_of(x) | bits_of(y));
    case XOR:
    case BIT_XOR:
        return (double)(bits_of(x) ^ bits_of(y));
    case EQUAL:
        return x == y;
    case GREATER:
        return x > y;
    case GREATER_OR_EQUAL:
        return x >= y;
    case LESS:
        return x < y;
    case LESS_OR_EQUAL:
        break;
    }
    return x <= y;
}

// Tools agree on a power where a whole number gives a whole number.
static bool is_exact_power(DataType type, double base, double power) {
    return base == floor(base) && power == floor(power) &&
           fabs(power) <= data_type_whole_limit(type);
}

// A double has over twice the digits of a float, so rounding its result again is harmless.
Status fold_pair(Node *node) {
    Pairing pairing = ADD;
    while (pairing < LESS_OR_EQUAL && !node_is(node, pairing_names[pairing]))
        pairing++;
    if (pairing == MODULO)
        TRY(node_require_exact(node));
    Tensor a, b;
    TRY(broadcast_operands(node, &a, &b));
    node->out = a;
    bool gives_bool = pairing >= AND, needs_digits = !gives_bool;
    for (int i = 0; i < a.size; i++) {
        double x = a.values[i], y = b.values[i];
        node->out.values[i] = pair(node, pairing, x, y);
        node->approximate |= pairing == POWER && !is_exact_power(a.type, x, node->out.values[i]);
        needs_digits |= is_huge_integer(x) && is_huge_integer(y);
    }
    if (gives_bool)
        node->out.type = TYPE_BOOL;
    return needs_digits ? node_check_integers(node) : STATUS_OK;
}

#define OF_ONE fold_own_function, 1, 1, TAKES_CONSTANTS, ""
#define OF_TWO fold_pair, 2, 2, TAKES_CONSTANTS, " axis broadcast "

const Operator folded_operators[] = {
    {"Acos", OF_ONE},
    {"Acosh", OF_ONE},
    {"And", OF_TWO},
    {"Asin", OF_ONE},
    {"Asinh", OF_ONE},
    {"Atanh", OF_ONE},
    {"BitShift", fold_pair, 2, 2, TAKES_CONSTANTS, " direction "},
    {"BitwiseAnd", OF_TWO},
    {"BitwiseNot", OF_ONE},
    {"BitwiseOr", OF_TWO},
    {"BitwiseXor", OF_TWO},
    {"Ceil", OF_ONE},
    {"Cos", OF_ONE},
    {"Cosh", OF_ONE},
    {"Equal", OF_TWO},
    {"Expm1", OF_ONE},
    {"Floor", OF_ONE},
    {"Greater", OF_TWO},
    {"GreaterOrEqual", OF_TWO},
    {"IsInf", is_infinite, 1, 1, TAKES_CONSTANTS, " detect_negative detect_positive "},
    {"IsNaN", OF_ONE},
    {"Less", OF_TWO},
    {"LessOrEqual", OF_TWO},
    {"Log1p", OF_ONE},
    {"Mod", fold_pair, 2, 2, TAKES_CONSTANTS, " fmod "},
    {"Not", OF_ONE},
    {"Or", OF_TWO},
    {"Pow", OF_TWO},
    {"Reciprocal", OF_ONE},
    {"Round", OF_ONE},
    {"Sign", OF_ONE},
    {"Sin", OF_ONE},
    {"Sinh", OF_ONE},
    {"Tan", OF_ONE},
    {"Xor", OF_TWO},
    {0},
};

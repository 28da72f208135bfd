#include "net/onnx/import/data_type.h"

#include "base/float_bits.h"
#include "base/integers.h"
#include "base/memory.h"

#include <float.h>

static const DataTypeTraits traits[] = {
    [TYPE_FLOAT16] = {"float16", 16, -65504, 65504, 11, -24},
    [TYPE_BFLOAT16] = {"bfloat16", 16, -0x1.fep127, 0x1.fep127, 8, -133},
    [TYPE_FLOAT] = {"float32", 32, -FLT_MAX, FLT_MAX, 24, -149},
    [TYPE_DOUBLE] = {"float64", 64, -DBL_MAX, DBL_MAX, 53, -1074},
    [TYPE_BOOL] = {"bool", 8, .highest = 1},
    [TYPE_UINT4] = {"uint4", 4, .highest = 15},
    [TYPE_UINT8] = {"uint8", 8, .highest = UINT8_MAX},
    [TYPE_UINT16] = {"uint16", 16, .highest = UINT16_MAX},
    [TYPE_UINT32] = {"uint32", 32, .highest = UINT32_MAX},
    [TYPE_UINT64] = {"uint64", 64, .highest = 0x1p64},
    [TYPE_INT4] = {"int4", 4, .lowest = -8, .highest = 7},
    [TYPE_INT8] = {"int8", 8, .lowest = INT8_MIN, .highest = INT8_MAX},
    [TYPE_INT16] = {"int16", 16, .lowest = INT16_MIN, .highest = INT16_MAX},
    [TYPE_INT32] = {"int32", 32, .lowest = INT32_MIN, .highest = INT32_MAX},
    [TYPE_INT64] = {"int64", 64, .lowest = -0x1p63, .highest = 0x1p63},
};

static bool is_known(double number) {
    return number >= 0 && number < COUNT_OF(traits) && traits[(int)number].name;
}

Status data_type_from_number(DataType *type, double number) {
    if (!is_known(number))
        return fail("its data type %g is not supported; export the network in float32", number);
    *type = (DataType)number;
    return STATUS_OK;
}

const DataTypeTraits *data_type_traits(DataType type) {
    return &traits[type];
}

bool data_type_is_real(int64_t type) {
    return is_known((double)type) && traits[type].precision > 0;
}

// To the nearest, and of two to the even one.
static double round_real(const DataTypeTraits *type, double value) {
    if (value == 0 || !isfinite(value))
        return value;
    int last_bit = most(ilogb(value) + 1 - type->precision, type->least_exponent);
    double rounded = ldexp(nearbyint(ldexp(value, -last_bit)), last_bit);
    return fabs(rounded) > type->highest ? copysign(INFINITY, value) : rounded;
}

static double wrap_integer(const DataTypeTraits *type, double value) {
    double whole = trunc(value) + 0.0; // an integer has no -0
    if (whole >= type->lowest && whole <= type->highest)
        return whole;
    if (type->bits == 64 || is_huge_integer(whole))
        return NAN;
    double period = type->highest - type->lowest + 1;
    double wrapped = whole - period * floor(whole / period);
    return wrapped > type->highest ? wrapped - period : wrapped;
}

double data_type_round(DataType type, double value) {
    if (type == TYPE_BOOL)
        return value != 0;
    if (type == TYPE_FLOAT && fabs(value) <= FLT_MAX) // the same, but fast
        return (float)value;
    return traits[type].precision ? round_real(&traits[type], value)
                                  : wrap_integer(&traits[type], value);
}

double data_type_whole_limit(DataType type) {
    double limit = traits[type].precision ? ldexp(1, traits[type].precision) : traits[type].highest;
    return fmin(limit, 0x1p53 - 1);
}

double data_type_decode(DataType type, uint64_t bits) {
    switch (type) {
    case TYPE_FLOAT16:
    case TYPE_FLOAT:
    case TYPE_DOUBLE:
        return float_value(bits, traits[type].bits / 8);
    case TYPE_BFLOAT16:
        return float_value(bits << 16, 4);
    case TYPE_INT64:
        return (double)(int64_t)bits;
    case TYPE_UINT64:
        return (double)bits;
    default:
        return data_type_round(type, (uint32_t)bits);
    }
}

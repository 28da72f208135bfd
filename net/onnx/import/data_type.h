// The types of a tensor's elements. Whatever the type, an element is held in a double.
#pragma once

#include "base/error.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

// ONNX's own numbers.
typedef enum {
    TYPE_FLOAT = 1,
    TYPE_UINT8,
    TYPE_INT8,
    TYPE_UINT16,
    TYPE_INT16,
    TYPE_INT32,
    TYPE_INT64,
    TYPE_STRING, // not read
    TYPE_BOOL,
    TYPE_FLOAT16,
    TYPE_DOUBLE,
    TYPE_UINT32,
    TYPE_UINT64,
    TYPE_BFLOAT16 = 16,
    TYPE_UINT4 = 21,
    TYPE_INT4
} DataType;

typedef struct {
    const char *name;
    int bits; // in the file
    double lowest, highest;
    int precision;      // the bits of a significand; 0 for integers
    int least_exponent; // 2 to this power is the smallest number above 0
} DataTypeTraits;

Status data_type_from_number(DataType *type, double number); // fails for one that is not read
const DataTypeTraits *data_type_traits(DataType type);
bool data_type_is_real(int64_t type);

// A real type gives its nearest number. An integer type cuts the fraction off and wraps round, and
// gives NaN where that cannot be done exactly.
double data_type_round(DataType type, double value);

// The type holds every whole number from 0 up to this one.
double data_type_whole_limit(DataType type);

double data_type_decode(DataType type, uint64_t bits);

// A double holds such a 64-bit integer only roughly. That will do for the end of a slice.
static inline bool is_huge_integer(double value) {
    return fabs(value) >= 0x1p53;
}

// IEEE 754's numbers, from the bits that a file stores.
#pragma once

#include <math.h>
#include <stdint.h>

static inline double half_value(unsigned bits) {
    int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    double magnitude = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 31)
        magnitude = fraction ? NAN : INFINITY;
    return bits & 0x8000 ? -magnitude : magnitude;
}

// `size` is 2, 4 or 8 bytes. A bfloat16 is the upper half of one of 4.
static inline double float_value(uint64_t bits, int size) {
    union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    if (size == 2)
        return half_value((unsigned)bits);
    return size == 4 ? single.value : wide.value;
}

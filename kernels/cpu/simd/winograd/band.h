// Winograd's method down the image only, for layers with too few channels to repay it along both
// axes. A band of 8 input lines gives 5 output lines of a kernel that is 4 high:
//     outputs = EVALUATE^T (SCALES * EVALUATE(taps) * SPREAD(inputs))
// Each of the 8 products in the brackets is a convolution along one line, in place of 20 of them.
#pragma once

#include "kernels/cpu/simd/winograd/winograd.h"

enum { BAND_POINTS = 8, BAND_TAPS = 4, BAND_OUTPUTS = BAND_POINTS + 1 - BAND_TAPS, BAND_PAIRS = 3 };

// A matrix with a row for each of the points 0, 1, -1, 2, -2, 1/2, -1/2 and infinity. The row of -p
// is that of p with its odd columns negated.
typedef struct {
    int columns;
    float zero[BAND_POINTS], pairs[BAND_PAIRS][BAND_POINTS], infinity[BAND_POINTS];
} BandMatrix;

// The row of a point has the coefficients of the polynomial whose roots are the other points.
static const BandMatrix SPREAD_INPUTS = {BAND_POINTS,
                                         {1, 0, -5.25F, 0, 5.25F, 0, -1, 0},
                                         {{0, 1, 1, -4.25F, -4.25F, 1, 1, 0},
                                          {0, 0.5F, 0.25F, -2.5F, -1.25F, 2, 1, 0},
                                          {0, 2, 4, -2.5F, -5, 0.5F, 1, 0}},
                                         {0, -1, 0, 5.25F, 0, -5.25F, 0, 1}};

static const BandMatrix EVALUATE_OUTPUTS = {
    BAND_OUTPUTS,
    {1},
    {{1, 1, 1, 1, 1}, {1, 2, 4, 8, 16}, {1, 0.5F, 0.25F, 0.125F, 0.0625F}},
    {[BAND_OUTPUTS - 1] = 1}};

// SCALES * EVALUATE. A point's scale is 1 over the value of its polynomial there.
static inline float band_tap_factor(int point, int tap) {
    static const float points[] = {0, 1, -1, 2, -2, 0.5F, -0.5F};
    static const float scales[] = {1, -2.F / 9, 1.F / 90, 32.F / 45};
    if (point == BAND_POINTS - 1)
        return tap == BAND_TAPS - 1;
    float factor = scales[(point + 1) / 2];
    for (int power = 0; power < tap; power++)
        factor *= points[point];
    return factor;
}

// With a constant factor of 0 this costs nothing. Sums start at -0, to which adding is free too.
ALWAYS_INLINE Vector add_term(Vector sum, float factor, Vector x) {
    if (factor == 0)
        return sum;
    return sum + factor * x;
}

#define EMPTY_SUM (-(Vector){0})

ALWAYS_INLINE void band_transform(Vector *spectrum, const BandMatrix *matrix, const Vector *x) {
    Vector at_zero = EMPTY_SUM, at_infinity = EMPTY_SUM;
    UNROLLED_FOR (int j = 0; j < matrix->columns; j++) {
        at_zero = add_term(at_zero, matrix->zero[j], x[j]);
        at_infinity = add_term(at_infinity, matrix->infinity[j], x[j]);
    }
    spectrum[0] = at_zero;
    spectrum[BAND_POINTS - 1] = at_infinity;
    UNROLLED_FOR (int pair = 0; pair < BAND_PAIRS; pair++) {
        Vector by_parity[2] = {EMPTY_SUM, EMPTY_SUM};
        UNROLLED_FOR (int j = 0; j < matrix->columns; j++)
            by_parity[j % 2] = add_term(by_parity[j % 2], matrix->pairs[pair][j], x[j]);
        spectrum[1 + 2 * pair] = by_parity[0] + by_parity[1];
        spectrum[2 + 2 * pair] = by_parity[0] - by_parity[1];
    }
}

ALWAYS_INLINE void band_transform_back(Vector *x, const BandMatrix *matrix,
                                       const Vector *spectrum) {
    UNROLLED_FOR (int j = 0; j < matrix->columns; j++) {
        x[j] = add_term(EMPTY_SUM, matrix->zero[j], spectrum[0]);
        x[j] = add_term(x[j], matrix->infinity[j], spectrum[BAND_POINTS - 1]);
        UNROLLED_FOR (int pair = 0; pair < BAND_PAIRS; pair++) {
            Vector plus = spectrum[1 + 2 * pair], minus = spectrum[2 + 2 * pair];
            x[j] = add_term(x[j], matrix->pairs[pair][j], j % 2 ? plus - minus : plus + minus);
        }
    }
}

// The transforms of Winograd's method along one axis. With the taps g and the inputs d,
//     outputs = EVALUATE^T (SCALES * EVALUATE(g) * SPREAD(d))
// and the numbers in the brackets, one for each point, are the spectrum. EVALUATE gives the values
// of a polynomial at the points. A point's row of SPREAD has the coefficients of the polynomial
// whose roots are the other points, and its scale is 1 over that polynomial's value there.
#pragma once

#include "kernels/cpu/vector.h"

enum { MOST_PAIRS = 3, MOST_POINTS = 2 * MOST_PAIRS + 2 };

// A matrix with a row for each of the points 0, p, -p, q, -q, ... and infinity. The row of -p is
// that of p with its odd columns negated.
typedef struct {
    int points, columns;
    float zero[MOST_POINTS], pairs[MOST_PAIRS][MOST_POINTS], infinity[MOST_POINTS];
} Transform;

// With a constant factor of 0 this costs nothing. Sums start at -0, to which adding is free too.
ALWAYS_INLINE Vector add_term(Vector sum, float factor, Vector x) {
    if (factor == 0)
        return sum;
    return sum + factor * x;
}

#define EMPTY_SUM (-(Vector){0})

ALWAYS_INLINE void transform(Vector *spectrum, const Transform *matrix, const Vector *x) {
    Vector at_zero = EMPTY_SUM, at_infinity = EMPTY_SUM;
    UNROLLED_FOR (int j = 0; j < matrix->columns; j++) {
        at_zero = add_term(at_zero, matrix->zero[j], x[j]);
        at_infinity = add_term(at_infinity, matrix->infinity[j], x[j]);
    }
    spectrum[0] = at_zero;
    spectrum[matrix->points - 1] = at_infinity;
    UNROLLED_FOR (int pair = 0; pair < matrix->points / 2 - 1; pair++) {
        Vector by_parity[2] = {EMPTY_SUM, EMPTY_SUM};
        UNROLLED_FOR (int j = 0; j < matrix->columns; j++)
            by_parity[j % 2] = add_term(by_parity[j % 2], matrix->pairs[pair][j], x[j]);
        spectrum[1 + 2 * pair] = by_parity[0] + by_parity[1];
        spectrum[2 + 2 * pair] = by_parity[0] - by_parity[1];
    }
}

ALWAYS_INLINE void transform_back(Vector *x, const Transform *matrix, const Vector *spectrum) {
    UNROLLED_FOR (int j = 0; j < matrix->columns; j++) {
        x[j] = add_term(EMPTY_SUM, matrix->zero[j], spectrum[0]);
        x[j] = add_term(x[j], matrix->infinity[j], spectrum[matrix->points - 1]);
        UNROLLED_FOR (int pair = 0; pair < matrix->points / 2 - 1; pair++) {
            Vector plus = spectrum[1 + 2 * pair], minus = spectrum[2 + 2 * pair];
            x[j] = add_term(x[j], matrix->pairs[pair][j], j % 2 ? plus - minus : plus + minus);
        }
    }
}

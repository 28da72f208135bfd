// The transforms for the points 0, NEAR, -NEAR, FAR, -FAR and infinity.
#pragma once

#include "kernels/cpu/simd/winograd/transform.h"

enum { POINTS = 6 };

// These round less than 1 and 2 do, and keep SPREAD and EVALUATE exact in float.
#define NEAR 0.625F
#define FAR 1.5F

// clang-format off
#define SQUARE(p) ((p) * (p))

// The coefficients of (x^2 - NEAR^2) (x^2 - FAR^2), and of x (x + p) (x^2 - q^2).
#define BOTH_PAIRS SQUARE(NEAR * FAR), 0, -SQUARE(NEAR) - SQUARE(FAR), 0, 1
#define ALL_BUT(p, q) {0, -SQUARE(q) * (p), -SQUARE(q), p, 1}

#define POWERS(s, p) {s, (s) * (p), (s) * SQUARE(p), (s) * SQUARE(p) * (p), (s) * SQUARE(SQUARE(p))}
#define SCALE(p, q) (1 / (2 * SQUARE(p) * (SQUARE(p) - SQUARE(q))))

#define EVALUATE(terms, zero_scale, near_scale, far_scale)                                         \
    {POINTS, terms, {zero_scale}, {POWERS(near_scale, NEAR), POWERS(far_scale, FAR)},              \
     {[(terms) - 1] = 1}}
#define OUTPUTS(terms) EVALUATE(terms, 1, 1, 1)
#define TAPS(terms) EVALUATE(terms, 1 / SQUARE(NEAR * FAR), SCALE(NEAR, FAR), SCALE(FAR, NEAR))
// clang-format on

static const Transform SPREAD = {
    POINTS, POINTS, {BOTH_PAIRS}, {ALL_BUT(NEAR, FAR), ALL_BUT(FAR, NEAR)}, {0, BOTH_PAIRS}};
static const Transform FOUR_OUTPUTS = OUTPUTS(4), THREE_TAPS = TAPS(3);
static const Transform FIVE_OUTPUTS = OUTPUTS(5), TWO_TAPS = TAPS(2);

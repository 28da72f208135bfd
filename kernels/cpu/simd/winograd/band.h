// Winograd's method down the image only, for layers with too few channels to repay it along both
// axes. A band of 8 input lines gives 5 output lines of a kernel that is 4 high. Each of the 8
// products of the spectrum is a convolution along one line, in place of 20 of them.
#pragma once

#include "kernels/cpu/simd/winograd/transform.h"
#include "kernels/cpu/simd/winograd/winograd.h"

enum { BAND_POINTS = 8, BAND_TAPS = 4, BAND_OUTPUTS = BAND_POINTS + 1 - BAND_TAPS };

// The points are 0, 1, -1, 2, -2, 1/2, -1/2 and infinity.
static const Transform SPREAD_INPUTS = {BAND_POINTS,
                                        BAND_POINTS,
                                        {1, 0, -5.25F, 0, 5.25F, 0, -1, 0},
                                        {{0, 1, 1, -4.25F, -4.25F, 1, 1, 0},
                                         {0, 0.5F, 0.25F, -2.5F, -1.25F, 2, 1, 0},
                                         {0, 2, 4, -2.5F, -5, 0.5F, 1, 0}},
                                        {0, -1, 0, 5.25F, 0, -5.25F, 0, 1}};

static const Transform EVALUATE_OUTPUTS = {
    BAND_POINTS,
    BAND_OUTPUTS,
    {1},
    {{1, 1, 1, 1, 1}, {1, 2, 4, 8, 16}, {1, 0.5F, 0.25F, 0.125F, 0.0625F}},
    {[BAND_OUTPUTS - 1] = 1}};

// SCALES * EVALUATE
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

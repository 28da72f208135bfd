// A batch norm whose members are twin arrays.
#pragma once

#include "tests/kernels/conformance/twin.h"

enum {
    GAMMA,
    BETA,
    D_GAMMA,
    D_BETA,
    MEAN,
    VARIANCE,
    USED_MEAN,
    INVERSE_STD,
    SCALE,
    SHIFT,
    D_SCALE,
    D_SHIFT,
    NORM_ARRAYS
};

static inline BatchNorm norm_on_side(const TwinArray a[NORM_ARRAYS], int s) {
    return (BatchNorm){a[GAMMA].on[s], a[BETA].on[s],     a[D_GAMMA].on[s],   a[D_BETA].on[s],
                       a[MEAN].on[s],  a[VARIANCE].on[s], a[USED_MEAN].on[s], a[INVERSE_STD].on[s],
                       a[SCALE].on[s], a[SHIFT].on[s],    a[D_SCALE].on[s],   a[D_SHIFT].on[s]};
}

// One pixel of the ball of radius eps round an image, cut to [0, 1].
#pragma once

#include "kernels/math/real.h"

#include <stdint.h>

typedef struct {
    real lower, upper;
} Range;

typedef struct {
    real centre, radius;
} Span;

MATH Range ball_range(real pixel, real eps) {
    Range range = {real_max(0, pixel - eps), real_min(1, pixel + eps)};
    return range;
}

// The same for a value in its own units. It holds the value, even if that is just outside its
// range.
MATH Range feature_range(real value, real radius, real low, real high) {
    Range range = {real_min(value, real_max(low, value - radius)),
                   real_max(value, real_min(high, value + radius))};
    return range;
}

MATH uint32_t mix_bits(uint32_t x) {
    x = (x ^ (x >> 16)) * 0x85ebca6bU;
    x = (x ^ (x >> 13)) * 0xc2b2ae35U;
    return x ^ (x >> 16);
}

// Noise is a function of (key, sample, pixel), so every back end and batch size draws the same.
MATH uint32_t sample_noise_key(uint64_t key, uint32_t sample) {
    return mix_bits(mix_bits((uint32_t)key + sample) ^ (uint32_t)(key >> 32));
}

// In [0, 1). `pixel_index` counts in the host's order.
MATH real uniform_noise(uint32_t sample_key, uint32_t pixel_index) {
    return (real)(int32_t)(mix_bits(sample_key + pixel_index * 0x9e3779b9U) >> 8) / 16777216;
}

MATH real ball_random(Range range, uint32_t sample_key, uint32_t pixel_index) {
    real share = uniform_noise(sample_key, pixel_index);
    return real_min(range.upper, range.lower + share * (range.upper - range.lower));
}

MATH real ball_step(Range range, real point, real gradient, real step) {
    return real_clamp(point + step * real_sign(gradient), range.lower, range.upper);
}

// `share` of the range's radius round `anchor`, moved to lie inside. Share 1 is the whole range.
MATH Span ball_box(Range range, real anchor, real share) {
    real radius = share * (range.upper - range.lower) / 2;
    Span span = {real_clamp(anchor, range.lower + radius, range.upper - radius), radius};
    return span;
}

// fgsm-box: what the generators leave of the largest box round `mean` that stays in the range.
MATH real ball_remainder(Range range, real mean, real spread) {
    return real_max(0, real_min(range.upper - mean, mean - range.lower) - spread);
}

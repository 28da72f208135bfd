// What some losses do with one neuron of a box, beside its enclosure. A back end only walks over
// the neurons (Backend.map_neurons), so a new formula needs nothing but this file.
#pragma once

#include "kernels/math/neuron.h"

#include <stdbool.h>

// A formula, its planes, and a bit for each plane that it writes. Planes 0 and 1 are the box's
// centre and radius before the norm. "The box's gradient" is by its centre and radius after it.
#define EACH_BOX_FORMULA(X)                                                                        \
    X(pass_through_norm, 6, 0x30)                                                                  \
    X(choose_line, 4, 0x0c)                                                                        \
    X(choose_corner, 4, 0x08)                                                                      \
    X(follow_line, 5, 0x10)                                                                        \
    X(follow_line_backward, 7, 0x70)                                                               \
    X(draw_in_box, 3, 0x04)                                                                        \
    X(climb_in_box, 5, 0x14)                                                                       \
    X(connect_to_box, 6, 0x30)                                                                     \
    X(measure_box, 2, 0)                                                                           \
    X(count_stable, 2, 0)                                                                          \
    X(regularise_box, 4, 0x0c)

#define BOX_FORMULA_NAME(name, planes, written) FORMULA_##name,
typedef enum { EACH_BOX_FORMULA(BOX_FORMULA_NAME) } BoxFormula;

enum { FORMULA_PLANES = 7 };

// A gradient that is linear in the centre c on each kind of neuron.
typedef struct {
    real by_radius, by_centre;
    real active, active_by_c, inactive, inactive_by_c;
} BoxPenalty;

typedef struct {
    Activation activation;
    real shrinking, scale, shift;
    real amount;    // of the call
    real of_sample; // of this sample
    real noise;     // uniform in [0, 1)
    BoxPenalty penalty;
    real at[FORMULA_PLANES];
    real first, second; // results, to add up over the channel
} BoxNeuron;

MATH real normed_centre(const BoxNeuron *x) {
    return x->scale * x->at[0] + x->shift;
}

MATH real normed_radius(const BoxNeuron *x) {
    return real_abs(x->scale) * x->at[1];
}

// 2, 3: the box's gradient. Adds to 4, 5: that of 0 and 1. Sums: that of scale and shift.
MATH void pass_through_norm(BoxNeuron *x) {
    x->at[4] += x->scale * x->at[2];
    x->at[5] += real_abs(x->scale) * x->at[3];
    x->first = x->at[2] * x->at[0] + real_sign(x->scale) * x->at[3] * x->at[1];
    x->second = x->at[2];
}

typedef struct {
    BandTerm slope, offset;
} BoundingLine;

// Above the activation on the box if `above` is 1, and below it if 0. Below a ReLU that crosses 0,
// the slope is 0 or 1, whichever leaves less area.
MATH BoundingLine bounding_line(const BoxNeuron *x, real above) {
    real l = normed_centre(x) - normed_radius(x), u = normed_centre(x) + normed_radius(x);
    Band band = enclose(x->activation, ENCLOSURE_OURS, l, u);
    BandTerm low = band.slope;
    if (x->activation == ACTIVATION_RELU)
        low = band_term(u > -l ? (real)1 : (real)0, 0, 0);
    BoundingLine line = {band_term_mix(band.slope, low, above),
                         band_term_mix(band.upper, band.lower, above)};
    return line;
}

// 2: a row's coefficient, which moves from the neuron's output to its input. 3: the line's side.
MATH void choose_line(BoxNeuron *x) {
    x->at[3] = x->at[2] >= 0 ? (real)1 : (real)0;
    x->at[2] *= bounding_line(x, x->at[3]).slope.value * x->scale;
}

// 2: a row's coefficient. 3: the end of the box at which that term is largest.
MATH void choose_corner(BoxNeuron *x) {
    x->at[3] = x->at[0] + real_sign(x->at[2]) * x->at[1];
}

// 2: the side. 3: a point before the norm. 4: the line's value there.
MATH void follow_line(BoxNeuron *x) {
    BoundingLine line = bounding_line(x, x->at[2]);
    x->at[4] = line.slope.value * (x->scale * x->at[3] + x->shift) + line.offset.value;
}

// 4: the gradient of the value, which becomes the point's. Adds to 5, 6: the box's gradient.
// Sums: that of scale and shift, through the point.
MATH void follow_line_backward(BoxNeuron *x) {
    BoundingLine line = bounding_line(x, x->at[2]);
    real d = x->at[4], z = x->scale * x->at[3] + x->shift;
    real d_l = d * (line.slope.by_l * z + line.offset.by_l);
    real d_u = d * (line.slope.by_u * z + line.offset.by_u);
    x->at[5] += d_l + d_u;
    x->at[6] += d_u - d_l;
    x->second = d * line.slope.value;
    x->first = x->second * x->at[3];
    x->at[4] = x->second * x->scale;
}

// The box after the activation, as the offsets of a band.
MATH Band activated_box(const BoxNeuron *x) {
    real l = normed_centre(x) - normed_radius(x), u = normed_centre(x) + normed_radius(x);
    return shrunk_band(x->activation, ENCLOSURE_INTERVAL, l, u, x->shrinking);
}

// 2: a random point of the activated box.
MATH void draw_in_box(BoxNeuron *x) {
    Band box = activated_box(x);
    x->at[2] = box.lower.value + x->noise * (box.upper.value - box.lower.value);
}

// 2: a point, which 4 keeps where of_sample is 1. It then moves by `amount` times the activated
// box's width along the sign of 3.
MATH void climb_in_box(BoxNeuron *x) {
    Band box = activated_box(x);
    real step = x->amount * (box.upper.value - box.lower.value) * real_sign(x->at[3]);
    x->at[4] = x->of_sample > 0 ? x->at[2] : x->at[4];
    x->at[2] = real_clamp(x->at[2] + step, box.lower.value, box.upper.value);
}

// TAPS's connector. 2: a point of the activated box. 3: its gradient, which a face gets in full at
// distance 0, and not at all from half the width on. Adds to 4, 5: the box's gradient.
MATH void connect_to_box(BoxNeuron *x) {
    Band box = activated_box(x);
    real width = box.upper.value - box.lower.value;
    real place = (x->at[2] - box.lower.value) / real_max((real)1e-30, width);
    real to_lower = width > 0 ? real_max(0, 1 - 2 * place) : (real)0.5;
    real to_upper = width > 0 ? real_max(0, 2 * place - 1) : (real)0.5;
    real d_l = x->at[3] * to_lower * box.lower.by_l, d_u = x->at[3] * to_upper * box.upper.by_u;
    x->at[4] += d_l + d_u;
    x->at[5] += d_u - d_l;
}

MATH void measure_box(BoxNeuron *x) {
    x->first = normed_centre(x);
    x->second = normed_radius(x);
}

// Sums: the centre to the power `amount` (0, 1 or 2), over the active and over the inactive.
MATH void count_stable(BoxNeuron *x) {
    real c = normed_centre(x), r = normed_radius(x);
    real term = (x->amount > 0 ? c : 1) * (x->amount > 1 ? c : 1);
    x->first = c > r ? term : 0;
    x->second = c < -r ? term : 0;
}

// Adds the penalty to 2, 3: the box's gradient.
MATH void regularise_box(BoxNeuron *x) {
    real c = normed_centre(x), r = normed_radius(x);
    BoxPenalty p = x->penalty;
    real if_active = p.active + p.active_by_c * c, if_inactive = p.inactive + p.inactive_by_c * c;
    x->at[2] += p.by_centre + (c > r ? if_active : 0) + (c < -r ? if_inactive : 0);
    x->at[3] += p.by_radius;
}

#define BOX_FORMULA_CASE(name, planes, written)                                                    \
    case FORMULA_##name:                                                                           \
        name(x);                                                                                   \
        return written;

// Returns a bit for each plane that it has written.
MATH unsigned apply_box_formula(BoxFormula formula, BoxNeuron *x) {
    switch (formula) {
        EACH_BOX_FORMULA(BOX_FORMULA_CASE)
    default:
        return 0;
    }
}

// One neuron: its activation f, and the band that encloses f on an interval [l, u].
#pragma once

#include "kernels/math/real.h"

#include <stdbool.h>

typedef enum { ACTIVATION_NONE, ACTIVATION_RELU, ACTIVATION_TANH, ACTIVATION_SIGMOID } Activation;

typedef enum {
    ENCLOSURE_OURS,     // the secant's slope
    ENCLOSURE_SINGH,    // the secant's on a ReLU, the least slope on tanh and sigmoid
    ENCLOSURE_INTERVAL, // slope 0: interval arithmetic
    ENCLOSURE_MIN_SLOPE // slope min(f'(l), f'(u))
} Enclosure;

MATH real activate(Activation f, real x) {
    switch (f) {
    case ACTIVATION_RELU:
        return real_max(0, x);
    case ACTIVATION_TANH:
        return real_tanh(x);
    case ACTIVATION_SIGMOID:
        return 1 / (1 + real_exp(-x));
    default:
        return x;
    }
}

// f'(x), from y = f(x)
MATH real derivative_at_output(Activation f, real y) {
    switch (f) {
    case ACTIVATION_RELU:
        return y > 0 ? (real)1 : (real)0;
    case ACTIVATION_TANH:
        return 1 - y * y;
    case ACTIVATION_SIGMOID:
        return y * (1 - y);
    default:
        return 1;
    }
}

// f''(x) of tanh and sigmoid, from y = f(x)
MATH real curvature_at_output(Activation f, real y) {
    return derivative_at_output(f, y) * (f == ACTIVATION_TANH ? -2 * y : 1 - 2 * y);
}

// A value, and its derivatives by the interval's ends.
typedef struct {
    real value, by_l, by_u;
} BandTerm;

// slope x + lower <= f(x) <= slope x + upper on [l, u]
typedef struct {
    BandTerm slope, lower, upper;
} Band;

MATH BandTerm band_term(real value, real by_l, real by_u) {
    BandTerm term = {value, by_l, by_u};
    return term;
}

// Member by member, which vectorises.
MATH BandTerm band_term_if(bool condition, BandTerm a, BandTerm b) {
    return band_term(condition ? a.value : b.value, condition ? a.by_l : b.by_l,
                     condition ? a.by_u : b.by_u);
}

// `a` where the share is 1, and `b` where it is 0.
MATH BandTerm band_term_mix(BandTerm a, BandTerm b, real share) {
    return band_term(share * a.value + (1 - share) * b.value, share * a.by_l + (1 - share) * b.by_l,
                     share * a.by_u + (1 - share) * b.by_u);
}

MATH Band band_of(BandTerm slope, BandTerm lower, BandTerm upper) {
    Band band = {slope, lower, upper};
    return band;
}

MATH Band interval_band(Activation f, real l, real u) {
    real fl = activate(f, l), fu = activate(f, u);
    return band_of(band_term(0, 0, 0), band_term(fl, derivative_at_output(f, fl), 0),
                   band_term(fu, 0, derivative_at_output(f, fu)));
}

// Without branches, so that it vectorises. Only a neuron that crosses 0 has an error.
MATH Band relu_band(Enclosure enclosure, real l, real u) {
    real active = u > 0 ? (real)1 : (real)0;
    real crosses = l < 0 ? active : (real)0;
    if (enclosure == ENCLOSURE_MIN_SLOPE)
        return band_of(band_term(active - crosses, 0, 0), band_term(0, 0, 0),
                       band_term(crosses * u, 0, crosses));
    real inverse = crosses / real_max((real)1e-30, u - l);
    real m = u * inverse, n = -l * inverse; // m + n = 1 where it crosses
    return band_of(band_term(m + (active - crosses), m * inverse, n * inverse), band_term(0, 0, 0),
                   band_term(-l * m, -m * m, n * n));
}

MATH BandTerm s_shape_slope(Activation f, Enclosure enclosure, real l, real u, real fl, real fu) {
    real dl = derivative_at_output(f, fl), du = derivative_at_output(f, fu);
    if (enclosure != ENCLOSURE_OURS)
        return band_term_if(dl < du, band_term(dl, curvature_at_output(f, fl), 0),
                            band_term(du, 0, curvature_at_output(f, fu)));
    // On a narrow interval the secant is lost to cancellation, and the middle's tangent is within
    // 2e-5 of it. The errors are computed for whichever slope comes out.
    const real narrow = (real)1e-2;
    real y = activate(f, (l + u) / 2), half_curvature = curvature_at_output(f, y) / 2;
    BandTerm tangent = band_term(derivative_at_output(f, y), half_curvature, half_curvature);
    real width = real_max(narrow, u - l), m = (fu - fl) / width;
    BandTerm secant = band_term(m, (m - dl) / width, (du - m) / width);
    return band_term_if(u - l < narrow, tangent, secant);
}

// The error f(x) - m x at a point x that moves with l and u at the given rates.
MATH BandTerm error_at(Activation f, BandTerm m, real x, real fx, real x_by_l, real x_by_u) {
    real by_x = derivative_at_output(f, fx) - m.value;
    return band_term(fx - m.value * x, by_x * x_by_l - x * m.by_l, by_x * x_by_u - x * m.by_u);
}

// The error's extremes lie at l, at u, or where f' = m: a maximum at x > 0, a minimum at -x.
// No branch depends on l or u, so that it vectorises.
MATH Band s_shape_band(Activation f, Enclosure enclosure, real l, real u) {
    real fl = activate(f, l), fu = activate(f, u);
    BandTerm m = s_shape_slope(f, enclosure, l, u, fl, fu);
    BandTerm at_l = error_at(f, m, l, fl, 1, 0), at_u = error_at(f, m, u, fu, 0, 1);
    BandTerm lower = band_term_if(at_l.value <= at_u.value, at_l, at_u);
    BandTerm upper = band_term_if(at_l.value <= at_u.value, at_u, at_l);
    if (enclosure != ENCLOSURE_OURS)
        return band_of(m, lower, upper);

    // tanh has the slope s where it is t = sqrt(1 - s), and atanh(t) = log((1 + t) / sqrt(s)).
    // sigmoid(x) = (tanh(x / 2) + 1) / 2.
    real stretch = f == ACTIVATION_TANH ? (real)1 : (real)2, middle = 1 - 1 / stretch;
    real s = m.value > 0 ? real_min(1, stretch * stretch * m.value) : 1, t = real_sqrt(1 - s);
    real x = stretch * real_log((1 + t) / real_sqrt(s));
    BandTerm peak = error_at(f, m, x, middle + t / stretch, 0, 0);
    BandTerm dip = error_at(f, m, -x, middle - t / stretch, 0, 0);
    bool has_peak = (l < x) & (x < u) & (peak.value > upper.value);
    bool has_dip = (l < -x) & (-x < u) & (dip.value < lower.value);
    return band_of(m, band_term_if(has_dip, dip, lower), band_term_if(has_peak, peak, upper));
}

MATH Band enclose(Activation f, Enclosure enclosure, real l, real u) {
    if (f == ACTIVATION_NONE)
        return band_of(band_term(1, 0, 0), band_term(0, 0, 0), band_term(0, 0, 0));
    if (enclosure == ENCLOSURE_INTERVAL)
        return interval_band(f, l, u);
    return f == ACTIVATION_RELU ? relu_band(enclosure, l, u) : s_shape_band(f, enclosure, l, u);
}

// SABR's device for training: the interval of a ReLU that crosses 0 loses a share of its upper end.
// With a share above 0 it encloses nothing, so no verifier has one.
MATH Band shrunk_band(Activation f, Enclosure enclosure, real l, real u, real shrinking) {
    Band band = enclose(f, enclosure, l, u);
    if (f == ACTIVATION_RELU && enclosure == ENCLOSURE_INTERVAL) {
        real kept = l < 0 ? 1 - shrinking : 1;
        band.upper = band_term(kept * band.upper.value, 0, kept * band.upper.by_u);
    }
    return band;
}

// One coordinate of a set, about to pass through f(scale x + shift).
typedef struct {
    real centre;
    real spread; // sum of |generators|
    real box;    // 0 without a box
    real scale, shift;
    real shrinking; // see shrunk_band
} NeuronInput;

typedef struct {
    real centre;
    real gain;  // multiplies each generator
    real box;   // the old box's image
    real error; // joins the box, or becomes a generator
} NeuronOutput;

MATH Band neuron_band(Activation f, Enclosure enclosure, NeuronInput in) {
    real centre = in.scale * in.centre + in.shift;
    real radius = real_abs(in.scale) * (in.spread + in.box);
    return shrunk_band(f, enclosure, centre - radius, centre + radius, in.shrinking);
}

MATH NeuronOutput neuron_forward(Activation f, Enclosure enclosure, NeuronInput in) {
    Band band = neuron_band(f, enclosure, in);
    real m = band.slope.value;
    NeuronOutput out = {
        m * (in.scale * in.centre + in.shift) + (band.upper.value + band.lower.value) / 2,
        m * in.scale, m * real_abs(in.scale) * in.box, (band.upper.value - band.lower.value) / 2};
    return out;
}

// The gradient by each member of `in`, from the gradient `d` by each member of the output, where
// d.gain = sum of generator * its output's gradient. A generator g with the output gradient dg
// then gets *gain * dg + result.spread * sign(g).
MATH NeuronInput neuron_backward(Activation f, Enclosure enclosure, NeuronInput in, NeuronOutput d,
                                 real *gain) {
    Band band = neuron_band(f, enclosure, in);
    real m = band.slope.value, size = real_abs(in.scale);
    real d_slope =
        d.centre * (in.scale * in.centre + in.shift) + d.gain * in.scale + d.box * size * in.box;
    real d_lower = (d.centre - d.error) / 2, d_upper = (d.centre + d.error) / 2;
    real d_l = d_slope * band.slope.by_l + d_lower * band.lower.by_l + d_upper * band.upper.by_l;
    real d_u = d_slope * band.slope.by_u + d_lower * band.lower.by_u + d_upper * band.upper.by_u;
    real d_centre = m * d.centre + d_l + d_u, d_radius = d_u - d_l;
    real d_size = m * d.box * in.box + d_radius * (in.spread + in.box);
    NeuronInput gradient = {in.scale * d_centre,
                            size * d_radius,
                            size * (m * d.box + d_radius),
                            d_centre * in.centre + m * d.gain + real_sign(in.scale) * d_size,
                            d_centre,
                            0};
    *gain = m * in.scale;
    return gradient;
}

// The losses of one sample. Each returns weight * loss, and adds weight * its gradient.
#pragma once

#include "kernels/math/real.h"

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    LOSS_CROSS_ENTROPY, // of the centre
    LOSS_WORST_CASE,    // cross-entropy of centre + box, for a box that is relative to the label
    LOSS_F_RADIUS,      // sqrt(sum generators^2 + sum box^2) / classes
    LOSS_DIVERGENCE,    // KL(softmax(reference), softmax(centre))
    LOSS_MARGIN,        // a rival's logit - the label's
    LOSS_FUSED          // see fused_bound
} LossKind;

// One sample's output set: class k of plane p is at [p * plane_stride + k * class_stride].
typedef struct {
    const real *value;
    real *gradient; // may be NULL in a reference
    size_t class_stride, plane_stride;
    int classes, planes;
} Logits;

// `shift` is the offset of a plane to add to the centre, or 0 for none.
MATH real logit(Logits y, int k, size_t shift) {
    size_t i = k * y.class_stride;
    return shift ? y.value[i] + y.value[i + shift] : y.value[i];
}

MATH real log_sum_exp(Logits y, size_t shift) {
    real largest = logit(y, 0, shift), sum = 0;
    for (int k = 1; k < y.classes; k++)
        largest = real_max(largest, logit(y, k, shift));
    for (int k = 0; k < y.classes; k++)
        sum += real_exp(logit(y, k, shift) - largest);
    return largest + real_log(sum);
}

MATH void add_logit_gradient(Logits y, int k, size_t shift, real amount) {
    y.gradient[k * y.class_stride] += amount;
    if (shift)
        y.gradient[k * y.class_stride + shift] += amount;
}

MATH real cross_entropy(Logits y, int label, size_t shift, real weight) {
    // The label's p - 1 is taken as minus the others' sum, which does not round to 0 when p is
    // near 1. An attack needs that direction.
    real normaliser = log_sum_exp(y, shift), others = 0;
    for (int k = 0; k < y.classes; k++) {
        if (k == label)
            continue;
        real p = real_exp(logit(y, k, shift) - normaliser);
        add_logit_gradient(y, k, shift, weight * p);
        others += p;
    }
    add_logit_gradient(y, label, shift, -weight * others);
    return weight * (normaliser - logit(y, label, shift));
}

MATH real f_radius(Logits y, real weight) {
    real squares = 0;
    for (int p = 1; p < y.planes; p++)
        for (int k = 0; k < y.classes; k++) {
            real g = y.value[p * y.plane_stride + k * y.class_stride];
            squares += g * g;
        }
    if (squares == 0)
        return 0;
    real norm = real_sqrt(squares), factor = weight / ((real)y.classes * norm);
    for (int p = 1; p < y.planes; p++)
        for (int k = 0; k < y.classes; k++) {
            size_t i = p * y.plane_stride + k * y.class_stride;
            y.gradient[i] += factor * y.value[i];
        }
    return weight * norm / (real)y.classes;
}

MATH real divergence(Logits reference, Logits y, real weight) {
    real p_normaliser = log_sum_exp(reference, 0), q_normaliser = log_sum_exp(y, 0), sum = 0;
    for (int k = 0; k < y.classes; k++) {
        real log_p = logit(reference, k, 0) - p_normaliser, log_q = logit(y, k, 0) - q_normaliser;
        real p = real_exp(log_p);
        sum += p * (log_p - log_q);
        add_logit_gradient(y, k, 0, weight * (real_exp(log_q) - p));
    }
    for (int k = 0; reference.gradient && k < y.classes; k++) {
        real log_p = logit(reference, k, 0) - p_normaliser, log_q = logit(y, k, 0) - q_normaliser;
        add_logit_gradient(reference, k, 0, weight * real_exp(log_p) * (log_p - log_q - sum));
    }
    return weight * sum;
}

// The rival is class (label + rival_offset) mod classes, or the strongest one for offset 0.
MATH real margin(Logits y, int label, int rival_offset, real weight) {
    int rival = (label + (rival_offset ? rival_offset : 1)) % y.classes;
    for (int k = 0; !rival_offset && k < y.classes; k++)
        if (k != label && logit(y, k, 0) > logit(y, rival, 0))
            rival = k;
    add_logit_gradient(y, rival, 0, weight);
    add_logit_gradient(y, label, 0, -weight);
    return weight * (logit(y, rival, 0) - logit(y, label, 0));
}

// On the margin's interval [U - w, U], exp lies below its chord, whose slope is exp(U) times this.
typedef struct {
    real value, by_width;
} Chord;

MATH Chord chord_of(real w) {
    real value = w > 0 ? -real_expm1(-w) / w : 1;
    Chord chord = {value,
                   w < (real)0.01 ? -(real)0.5 + w / 3 - w * w / 8 : (real_exp(-w) - value) / w};
    return chord;
}

// Class k's term of fused_bound, over exp(largest).
typedef struct {
    real value, by_margin, by_upper, by_box;
} FusedTerm;

MATH FusedTerm fused_term(Logits y, Logits boxes, int k, int label, real share, real largest) {
    real box = boxes.value[boxes.plane_stride + k * boxes.class_stride];
    real upper = logit(boxes, k, 0) - logit(boxes, label, 0) + box;
    real peak = real_exp(upper - largest), gap = logit(y, k, 0) - logit(y, label, 0) - upper;
    Chord chord = chord_of(2 * box);
    real slope = share * peak * chord.value, value = peak + slope * gap;
    FusedTerm term = {value, slope, value - slope, 2 * share * peak * chord.by_width * gap};
    return term;
}

// Loss fusion (Xu et al. 2020): log(1 + sum_k exp d_k) over the margins d of `y`, with each exp
// replaced by `share` of its chord on the interval that `boxes` give, and else by its largest
// value.
MATH real fused_bound(Logits y, Logits boxes, int label, real share, real weight) {
    real largest = 0;
    for (int k = 0; k < y.classes; k++)
        largest = real_max(largest, logit(boxes, k, boxes.plane_stride) - logit(boxes, label, 0));
    real sum = real_exp(-largest);
    for (int k = 0; k < y.classes; k++)
        sum += k == label ? 0 : fused_term(y, boxes, k, label, share, largest).value;
    sum = real_max((real)1e-5, sum); // it can cancel
    for (int k = 0; k < y.classes; k++) {
        if (k == label)
            continue;
        FusedTerm term = fused_term(y, boxes, k, label, share, largest);
        add_logit_gradient(y, k, 0, weight / sum * term.by_margin);
        add_logit_gradient(y, label, 0, -weight / sum * term.by_margin);
        if (!boxes.gradient)
            continue;
        add_logit_gradient(boxes, k, boxes.plane_stride, weight / sum * term.by_upper);
        add_logit_gradient(boxes, label, 0, -weight / sum * term.by_upper);
        boxes.gradient[boxes.plane_stride + k * boxes.class_stride] += weight / sum * term.by_box;
    }
    return weight * (largest + real_log(sum));
}

// What all samples of a loss share.
typedef struct {
    LossKind kind;
    real weight;
    int rival_offset;           // LOSS_MARGIN
    real share;                 // LOSS_FUSED
    const real *factor;         // one number on the back end that multiplies the weight; or NULL
    const real *sample_factors; // likewise for each sample
} LossTerms;

MATH real sample_loss(const LossTerms *terms, Logits y, Logits reference, int label,
                      size_t sample) {
    real weight = terms->weight * (terms->factor ? *terms->factor : 1) *
                  (terms->sample_factors ? terms->sample_factors[sample] : 1);
    switch (terms->kind) {
    case LOSS_CROSS_ENTROPY:
        return cross_entropy(y, label, 0, weight);
    case LOSS_WORST_CASE:
        return cross_entropy(y, label, (y.planes - 1) * y.plane_stride, weight);
    case LOSS_F_RADIUS:
        return f_radius(y, weight);
    case LOSS_DIVERGENCE:
        return divergence(reference, y, weight);
    case LOSS_FUSED:
        return fused_bound(y, reference, label, terms->share, weight);
    default:
        return margin(y, label, terms->rival_offset, weight);
    }
}

// A tie, a NaN or an infinity is not a correct answer.
MATH bool classified_correctly(Logits y, int label) {
    for (int k = 0; k < y.classes; k++)
        if (!isfinite(logit(y, k, 0)) || (k != label && logit(y, k, 0) >= logit(y, label, 0)))
            return false;
    return true;
}

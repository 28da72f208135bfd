// Small jobs on plain arrays, which keep a step from waiting for a device. Backend.map_list runs
// one for each index below a count.
#pragma once

#include "kernels/math/box_formulas.h"

#include <stddef.h>

// For each element.
typedef struct {
    real *to;
    const real *from;
    real weight;
} AddScaled;

// For each sample. `values` is 0 afterwards, ready for the next sum.
typedef struct {
    real *values, *best, *improved;
    bool is_first;
} KeepBest;

// For each sample: the cross-entropy of its margins, which are replaced by its gradient.
typedef struct {
    real *margins; // [rivals][pitch]
    real *losses;
    int rivals;
    size_t pitch;
} MarginsLoss;

// Once. With the batch means A and B, the loss is L = A^p B^q.
typedef struct {
    const real *a, *b; // [samples]
    int samples;
    real p, q;
    real *slopes; // dL/dA, dL/dB
    real *total;  // gets weight L
    real weight;
} ProductLoss;

// The rows of a layer's sums, each [channels]: those of measure_box, then of count_stable.
enum { SUM_CENTRES, SUM_RADII, SUM_COUNTS, SUM_FIRST_POWERS = 4, SUM_SQUARES = 6, SUM_ROWS = 8 };

typedef struct {
    const real *sums;
    int channels;
    real neurons; // over the batch
} BoxCensus;

// Once. One layer's share of the regularisers of Shi et al.
typedef struct {
    BoxCensus input, layer;
    real weight;
    BoxPenalty *penalty; // gets the gradient
    real *total;
} LayerRegulariser;

typedef enum {
    LIST_ADD_SCALED,
    LIST_KEEP_BEST,
    LIST_MARGINS_LOSS,
    LIST_PRODUCT_LOSS,
    LIST_REGULARISER
} ListKind;

typedef struct {
    ListKind kind;
    union {
        AddScaled add_scaled;
        KeepBest keep_best;
        MarginsLoss margins_loss;
        ProductLoss product_loss;
        LayerRegulariser regulariser;
    };
} ListJob;

MATH void keep_best(const KeepBest *job, size_t n) {
    bool improved = job->is_first || job->values[n] > job->best[n];
    job->best[n] = improved ? job->values[n] : job->best[n];
    job->improved[n] = improved;
    job->values[n] = 0;
}

MATH void margins_loss(const MarginsLoss *job, size_t n) {
    real *margins = job->margins + n, largest = 0;
    for (int k = 0; k < job->rivals; k++)
        largest = real_max(largest, margins[k * job->pitch]);
    real sum = real_exp(-largest);
    for (int k = 0; k < job->rivals; k++)
        sum += real_exp(margins[k * job->pitch] - largest);
    job->losses[n] = largest + real_log(sum);
    for (int k = 0; k < job->rivals; k++)
        margins[k * job->pitch] = real_exp(margins[k * job->pitch] - job->losses[n]);
}

MATH double list_sum(const real *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

// A cross-entropy can round to 0.
MATH void product_loss(const ProductLoss *job) {
    double a = 1e-12 + list_sum(job->a, job->samples) / job->samples;
    double b = 1e-12 + list_sum(job->b, job->samples) / job->samples;
    double loss = pow(a, (double)job->p) * pow(b, (double)job->q);
    job->slopes[0] = (real)(job->p * loss / a);
    job->slopes[1] = (real)(job->q * loss / b);
    *job->total += (real)(job->weight * loss);
}

MATH double census_sum(BoxCensus census, int row) {
    return list_sum(census.sums + row * census.channels, census.channels);
}

// h(a / b) = max(0, 1 - 2 a / b), and its derivatives.
typedef struct {
    double value, by_a, by_b;
} Shortfall;

MATH Shortfall shortfall(double a, double b) {
    Shortfall none = {0, 0, 0}, some = {1 - 2 * a / b, -2 / b, 2 * a / (b * b)};
    return b > 0 && some.value > 0 ? some : none;
}

// h(min(a / b, b / a))
MATH Shortfall imbalance(double a, double b) {
    Shortfall swapped = shortfall(b, a), back = {swapped.value, swapped.by_b, swapped.by_a};
    return a < b ? shortfall(a, b) : back;
}

// With M the mean centre: the active against the inactive neurons, by their sums of c and of
// (c - M)^2.
MATH double add_balance(BoxPenalty *penalty, BoxCensus layer, double weight) {
    double mean = census_sum(layer, SUM_CENTRES) / layer.neurons, sums[2], offsets[2], squares[2];
    for (int side = 0; side < 2; side++) {
        double count = census_sum(layer, SUM_COUNTS + side);
        if (count == 0)
            return 0;
        sums[side] = census_sum(layer, SUM_FIRST_POWERS + side);
        offsets[side] = sums[side] - count * mean;
        squares[side] = census_sum(layer, SUM_SQUARES + side) - mean * (sums[side] + offsets[side]);
    }
    Shortfall first = imbalance(sums[0], -sums[1]), second = imbalance(squares[0], squares[1]);
    double by_mean = -2 * (second.by_a * offsets[0] + second.by_b * offsets[1]);
    penalty->by_centre = (real)(weight * by_mean / layer.neurons);
    penalty->active = (real)(weight * (first.by_a - 2 * mean * second.by_a));
    penalty->inactive = (real)(weight * (-first.by_b - 2 * mean * second.by_b));
    penalty->active_by_c = (real)(weight * 2 * second.by_a);
    penalty->inactive_by_c = (real)(weight * 2 * second.by_b);
    return first.value + second.value;
}

MATH void layer_regulariser(const LayerRegulariser *job) {
    Shortfall tightness = shortfall(census_sum(job->input, SUM_RADII) / job->input.neurons,
                                    census_sum(job->layer, SUM_RADII) / job->layer.neurons);
    BoxPenalty penalty = {(real)(job->weight * tightness.by_b / job->layer.neurons), 0, 0, 0, 0, 0};
    double balance = add_balance(&penalty, job->layer, job->weight);
    *job->penalty = penalty;
    *job->total += (real)(job->weight * (tightness.value + balance));
}

MATH void do_list_job(const ListJob *job, size_t i) {
    switch (job->kind) {
    case LIST_ADD_SCALED:
        job->add_scaled.to[i] += job->add_scaled.weight * job->add_scaled.from[i];
        break;
    case LIST_KEEP_BEST:
        keep_best(&job->keep_best, i);
        break;
    case LIST_MARGINS_LOSS:
        margins_loss(&job->margins_loss, i);
        break;
    case LIST_PRODUCT_LOSS:
        product_loss(&job->product_loss);
        break;
    case LIST_REGULARISER:
        layer_regulariser(&job->regulariser);
        break;
    }
}

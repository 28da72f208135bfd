// One channel of batch norm, as a scale and a shift: y = scale x + shift.
#pragma once

#include "kernels/math/real.h"

#define BATCH_NORM_EPSILON 1e-5

// Every member is an array [channels] on the back end.
typedef struct {
    const real *gamma, *beta;
    real *d_gamma, *d_beta;
    real *running_mean, *running_variance;
    real *mean, *inverse_std; // what the last forward pass used
    real *scale, *shift;
    real *d_scale, *d_shift;
} BatchNorm;

typedef struct {
    real mean, inverse_std, scale, shift;
} ChannelNorm;

MATH ChannelNorm channel_norm(const BatchNorm *norm, int c, real mean, real variance) {
    real inverse_std = 1 / real_sqrt(variance + (real)BATCH_NORM_EPSILON);
    real scale = norm->gamma[c] * inverse_std;
    ChannelNorm used = {mean, inverse_std, scale, norm->beta[c] - scale * mean};
    return used;
}

MATH void batch_norm_keep(const BatchNorm *norm, int c, ChannelNorm used) {
    norm->mean[c] = used.mean;
    norm->inverse_std[c] = used.inverse_std;
    norm->scale[c] = used.scale;
    norm->shift[c] = used.shift;
}

MATH void batch_norm_use(const BatchNorm *norm, int c, real mean, real variance) {
    batch_norm_keep(norm, c, channel_norm(norm, c, mean, variance));
}

// `variance` is that of the batch's n > 1 values; the running one is unbiased.
MATH void batch_norm_track(const BatchNorm *norm, int c, real mean, real variance, real n,
                           real momentum) {
    norm->running_mean[c] += momentum * (mean - norm->running_mean[c]);
    norm->running_variance[c] += momentum * (variance * n / (n - 1) - norm->running_variance[c]);
}

// Through the batch's statistics, a centre x gets the gradient offset + slope (x - mean).
typedef struct {
    real offset, slope;
} StatisticsGradient;

// Adds to d_gamma and d_beta.
MATH StatisticsGradient batch_norm_gradient(const BatchNorm *norm, int c, real n) {
    real d_gamma = (norm->d_scale[c] - norm->d_shift[c] * norm->mean[c]) * norm->inverse_std[c];
    norm->d_gamma[c] += d_gamma;
    norm->d_beta[c] += norm->d_shift[c];
    StatisticsGradient gradient = {-norm->scale[c] * norm->d_shift[c] / n,
                                   -norm->scale[c] * norm->inverse_std[c] * d_gamma / n};
    return gradient;
}

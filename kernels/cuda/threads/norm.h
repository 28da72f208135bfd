// Batch norm, and the kernels that join it to the bias before it and the neurons after it.
#pragma once

#include "kernels/cuda/threads/neurons.h"

// Thread (channel).
MATH void use_running_statistics(const BatchNorm *norm, size_t c) {
    batch_norm_use(norm, (int)c, norm->running_mean[c], norm->running_variance[c]);
}

typedef struct {
    ChannelTerms terms; // the moments of the batch's centres
    BatchNorm norm;
    const real *bias; // that the centres still lack; or NULL
    double values;    // in each channel of the batch
    real momentum;
} BatchStatistics;

// Channel kernel. In double, the mean square less the squared mean keeps a float's digits.
MATH void use_batch_statistics(const BatchStatistics *a, int c, Sums sums) {
    double mean = sums.first / a->values;
    real variance = real_max(0, (real)(sums.second / a->values - mean * mean));
    if (a->bias)
        mean += a->bias[c];
    batch_norm_use(&a->norm, c, (real)mean, variance);
    batch_norm_track(&a->norm, c, (real)mean, variance, (real)a->values, a->momentum);
}

typedef struct {
    NeuronPass pass; // the centres of its input still lack the bias
    const real *bias;
    BatchNorm running; // a norm that is to use its running statistics; or all NULL
} LayerEnd;

// Thread (sample, neuron). Each works out the running norm for itself, and the first of a channel
// keeps it for the backward pass.
MATH void end_layer(const LayerEnd *a, size_t at) {
    const Sets *mapped = &a->pass.in;
    const BatchNorm *norm = &a->running;
    int c = channel_at(mapped, at);
    mapped->data[at] += a->bias[c];
    if (!norm->gamma) {
        enclose_neurons(&a->pass, at);
        return;
    }
    ChannelNorm used = channel_norm(norm, c, norm->running_mean[c], norm->running_variance[c]);
    enclose_neuron(&a->pass, at, used.scale, used.shift);
    if (at == (size_t)c * mapped->shape.height * mapped->shape.width)
        batch_norm_keep(norm, c, used);
}

typedef struct {
    BatchNorm norm;
    Reduction gradients; // each channel's first Sums carries its StatisticsGradient to the centres
    real values;
    Sets batch, d_batch;
} NormBackward;

// Thread (channel).
MATH void norm_backward_channels(const NormBackward *a, size_t c) {
    StatisticsGradient gradient = batch_norm_gradient(&a->norm, (int)c, a->values);
    Sums carried = {gradient.offset, gradient.slope};
    *channel_sums(a->gradients, c) = carried;
}

// Thread (sample, neuron).
MATH void norm_backward_centres(const NormBackward *a, size_t at) {
    int c = channel_at(&a->batch, at);
    Sums carried = *channel_sums(a->gradients, c);
    real offset = (real)carried.first, slope = (real)carried.second;
    a->d_batch.data[at] += offset + slope * (a->batch.data[at] - a->norm.mean[c]);
}

// See LayerGradients.
typedef struct {
    ChannelTerms terms; // of the gradients of scale and shift
    const real *scale;
    real *d_bias;
    const real *from_borrowers;
    real *to_lender;
    NormBackward backward; // all NULL without a norm of the layer's own
    bool batch_statistics;
} LayerSums;

// Channel kernel. A bias b acts as the shift scale * b does, so its gradient needs no sum of its
// own. Through the batch's mean it also lowers by as much the shift of all who use the norm.
MATH void use_layer_sums(const LayerSums *a, int c, Sums sums) {
    const BatchNorm *norm = &a->backward.norm;
    int channels = a->terms.reduction.channels;
    real d_scale = (real)sums.first, d_shift = (real)sums.second;
    real lent_scale = a->from_borrowers ? a->from_borrowers[c] : 0;
    real lent_shift = a->from_borrowers ? a->from_borrowers[channels + c] : 0;
    a->d_bias[c] += a->scale[c] * (a->batch_statistics ? -lent_shift : d_shift);
    if (a->to_lender) {
        a->to_lender[c] += d_scale;
        a->to_lender[channels + c] += d_shift;
    }
    if (norm->gamma) {
        norm->d_scale[c] = d_scale + lent_scale;
        norm->d_shift[c] = d_shift + lent_shift;
        norm_backward_channels(&a->backward, c);
    }
}

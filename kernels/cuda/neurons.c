#include "kernels/cuda/neurons.h"

#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/layer.h"
#include "kernels/cuda/memory.h"
#include "kernels/cuda/reduction.h"

static int pixels_of(const Sets *sets) {
    return sets->shape.height * sets->shape.width;
}

static double values_in_channel(const Sets *batch) {
    return (double)batch->count * pixels_of(batch);
}

static void take_batch_statistics(const BatchNorm *norm, const Sets *batch, const real *bias,
                                  real momentum) {
    ChannelTerms moments =
        cuda_moments(batch->data, batch->shape.channels, pixels_of(batch), batch->count);
    launch_use_batch_statistics(
        (BatchStatistics){moments, *norm, bias, values_in_channel(batch), momentum});
}

void cuda_batch_norm_forward(const BatchNorm *norm, int channels, const Sets *batch,
                             real momentum) {
    if (batch)
        take_batch_statistics(norm, batch, NULL, momentum);
    else
        launch_use_running_statistics(channels, *norm);
}

void cuda_batch_norm_backward(const BatchNorm *norm, int channels, Sets *d_batch,
                              const Sets *batch) {
    NormBackward arguments = {.norm = *norm,
                              .gradients = cuda_reduction(channels, 1, 1),
                              .values = batch ? (real)values_in_channel(batch) : 1};
    launch_norm_backward_channels(channels, arguments);
    if (!batch)
        return;
    arguments.batch = *batch;
    arguments.d_batch = *d_batch;
    launch_norm_backward_centres(cuda_values_in_use(batch), arguments);
}

void cuda_neurons_forward(const Neurons *neurons, Sets *out, const Sets *in) {
    launch_enclose_neurons(cuda_values_in_use(in),
                           (NeuronPass){.neurons = *neurons, .in = *in, .out = *out});
}

// Returns the terms of the gradients of scale and shift.
static ChannelTerms backward_with_sums(const Neurons *neurons, Sets *d_in, const Sets *d_out,
                                       const Sets *in) {
    Reduction reduction = cuda_reduction(in->shape.channels, pixels_of(in), in->count);
    launch_enclose_neurons_backward(reduction_threads(reduction),
                                    (NeuronPass){*neurons, *in, *d_out, *d_in, reduction});
    return cuda_partial_sums(reduction);
}

void cuda_neurons_backward(const Neurons *neurons, Sets *d_in, const Sets *d_out, const Sets *in) {
    if (neurons->d_scale) {
        ChannelTerms terms = backward_with_sums(neurons, d_in, d_out, in);
        launch_store_sums((SumPair){terms, neurons->d_scale, neurons->d_shift});
        return;
    }
    Reduction lanes = cuda_no_reduction(in->shape.channels, pixels_of(in), in->count);
    launch_enclose_neurons_backward(reduction_threads(lanes),
                                    (NeuronPass){*neurons, *in, *d_out, *d_in, lanes});
}

void cuda_layer_forward(const WholeLayer *layer, Sets *out) {
    cuda_linear_multiply(layer->linear, layer->mapped, layer->in);
    LayerEnd end = {.pass = {.neurons = *layer->neurons, .in = *layer->mapped, .out = *out},
                    .bias = cuda_linear_bias(layer->linear)};
    if (layer->norm && layer->batch_statistics)
        take_batch_statistics(layer->norm, layer->mapped, end.bias, layer->momentum);
    else if (layer->norm)
        end.running = *layer->norm;
    launch_end_layer(cuda_values_in_use(layer->mapped), end);
}

void cuda_layer_backward_neurons(const WholeLayer *layer, const LayerGradients *gradients) {
    const Sets *mapped = layer->mapped;
    LayerSums sums = {
        .terms = backward_with_sums(layer->neurons, gradients->d_mapped, gradients->d_out, mapped),
        .scale = layer->neurons->scale,
        .d_bias = gradients->d_bias,
        .from_borrowers = gradients->from_borrowers,
        .to_lender = gradients->to_lender,
        .batch_statistics = layer->norm && layer->batch_statistics};
    if (layer->norm)
        sums.backward = (NormBackward){.norm = *layer->norm,
                                       .gradients = sums.terms.reduction,
                                       .values = (real)values_in_channel(mapped),
                                       .batch = *mapped,
                                       .d_batch = *gradients->d_mapped};
    launch_use_layer_sums(sums);
    if (sums.batch_statistics)
        launch_norm_backward_centres(cuda_values_in_use(mapped), sums.backward);
}

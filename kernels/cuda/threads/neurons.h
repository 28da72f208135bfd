// Batch norm, and the enclosure of a layer's neurons.
#pragma once

#include "kernels/cuda/threads/common.h"

typedef struct {
    BatchNorm norm;
    Reduction moments; // of the batch's centres
    double values;     // in each channel of the batch; 0 for the running statistics
    real momentum;
} NormForward;

// Thread (channel). In double, the mean square less the squared mean keeps a float's digits.
MATH void norm_forward(const NormForward *a, size_t thread) {
    int c = (int)thread;
    if (a->values == 0) {
        batch_norm_use(&a->norm, c, a->norm.running_mean[c], a->norm.running_variance[c]);
        return;
    }
    Sums sums = *channel_sums(a->moments, thread);
    double mean = sums.first / a->values;
    real variance = real_max(0, (real)(sums.second / a->values - mean * mean));
    batch_norm_use(&a->norm, c, (real)mean, variance);
    batch_norm_track(&a->norm, c, (real)mean, variance, (real)a->values, a->momentum);
}

typedef struct {
    BatchNorm norm;
    StatisticsGradient *gradients; // [channels], from the first kernel to the second
    real values;
    Sets batch, d_batch;
} NormBackward;

// Thread (channel).
MATH void norm_backward_channels(const NormBackward *a, size_t thread) {
    a->gradients[thread] = batch_norm_gradient(&a->norm, (int)thread, a->values);
}

// Thread (sample, neuron).
MATH void norm_backward_centres(const NormBackward *a, size_t at) {
    int c = channel_at(&a->batch, at);
    StatisticsGradient gradient = a->gradients[c];
    a->d_batch.data[at] += gradient.offset + gradient.slope * (a->batch.data[at] - a->norm.mean[c]);
}

typedef struct {
    Neurons neurons;
    Sets in, out; // backward: `out` is the output's gradient
    Sets d_in;
    Reduction reduction; // backward: d_scale and d_shift
} NeuronPass;

MATH bool holds_points(const Sets *sets) {
    return sets->generators == 0 && !sets->box;
}

MATH NeuronInput neuron_input(const NeuronPass *a, size_t at, int channel) {
    const Sets *in = &a->in;
    NeuronInput x = {in->data[at],
                     0,
                     in->box ? *value_at(in, in->generators + 1, at) : 0,
                     a->neurons.scale[channel],
                     a->neurons.shift[channel],
                     a->neurons.shrinking};
    for (int g = 1; g <= in->generators; g++)
        x.spread += real_abs(*value_at(in, g, at));
    return x;
}

MATH Activation point_activation(const NeuronPass *a, size_t at) {
    return neurons_activation(&a->neurons, channel_at(&a->in, at), a->in.shape.channels);
}

// Thread (sample, neuron).
MATH void enclose_neurons(const NeuronPass *a, size_t at) {
    const Sets *in = &a->in, *out = &a->out;
    NeuronInput x = neuron_input(a, at, channel_at(in, at));
    if (holds_points(in)) {
        out->data[at] = activate(point_activation(a, at), x.scale * x.centre + x.shift);
        return;
    }
    NeuronOutput y = neuron_forward(a->neurons.activation, a->neurons.enclosure, x);
    out->data[at] = y.centre;
    for (int g = 1; g <= in->generators; g++)
        *value_at(out, g, at) = y.gain * *value_at(in, g, at);
    int own = in->generators + 1 + (int)(at % row_size(in));
    for (int g = in->generators + 1; g <= out->generators; g++)
        *value_at(out, g, at) = g == own ? y.error : 0;
    if (out->box)
        *value_at(out, out->generators + 1, at) =
            a->neurons.errors_as_generators ? y.box : y.box + y.error;
}

MATH NeuronInput point_backward(const NeuronPass *a, size_t at, NeuronInput x) {
    Activation f = point_activation(a, at);
    real d = a->out.data[at] * derivative_at_output(f, activate(f, x.scale * x.centre + x.shift));
    NeuronInput gradient = {x.scale * d, 0, 0, x.centre * d, d, 0};
    return gradient;
}

// Reads all of the output's gradient at `at` before it writes any of the input's there.
MATH NeuronInput set_backward(const NeuronPass *a, size_t at, int neuron, NeuronInput x) {
    const Sets *in = &a->in, *d_out = &a->out;
    NeuronOutput d = {d_out->data[at], 0, 0, 0};
    for (int g = 1; g <= in->generators; g++)
        d.gain += *value_at(in, g, at) * *value_at(d_out, g, at);
    if (d_out->box)
        d.box = *value_at(d_out, d_out->generators + 1, at);
    if (!a->neurons.errors_as_generators)
        d.error = d.box;
    else if (d_out->generators > in->generators)
        d.error = *value_at(d_out, in->generators + 1 + neuron, at);

    real gain;
    NeuronInput gradient =
        neuron_backward(a->neurons.activation, a->neurons.enclosure, x, d, &gain);
    for (int g = 1; g <= in->generators; g++)
        *value_at(&a->d_in, g, at) =
            gain * *value_at(d_out, g, at) + gradient.spread * real_sign(*value_at(in, g, at));
    if (in->box)
        *value_at(&a->d_in, in->generators + 1, at) = gradient.box;
    return gradient;
}

// Thread (group, neuron).
MATH void enclose_neurons_backward(const NeuronPass *a, size_t thread) {
    Lane lane = reduction_lane(a->reduction, thread);
    Sums sums = {0, 0};
    for (int row = lane.group; row < a->in.count; row += a->reduction.groups) {
        size_t at = (size_t)row * lane.size + lane.neuron;
        NeuronInput x = neuron_input(a, at, lane.channel);
        NeuronInput gradient =
            holds_points(&a->in) ? point_backward(a, at, x) : set_backward(a, at, lane.neuron, x);
        a->d_in.data[at] = gradient.centre;
        sums.first += gradient.scale;
        sums.second += gradient.shift;
    }
    if (a->neurons.d_scale)
        store_partial(a->reduction, lane, sums);
}

// Thread (channel).
MATH void store_norm_gradients(const NeuronPass *a, size_t c) {
    Sums sums = *channel_sums(a->reduction, c);
    a->neurons.d_scale[c] = (real)sums.first;
    a->neurons.d_shift[c] = (real)sums.second;
}

typedef struct {
    BoxFormula formula;
    NeuronMap map;
    Reduction reduction;
} FormulaPass;

// Thread (group, neuron).
MATH void map_box_neurons(const FormulaPass *a, size_t thread) {
    Lane lane = reduction_lane(a->reduction, thread);
    Sums sums = {0, 0};
    for (int row = lane.group; row < a->map.count; row += a->reduction.groups) {
        BoxNeuron x = map_one_neuron(a->formula, &a->map, lane.size, row, lane.neuron);
        sums.first += x.first;
        sums.second += x.second;
    }
    if (a->map.first_sums)
        store_partial(a->reduction, lane, sums);
}

// Thread (channel).
MATH void add_formula_sums(const FormulaPass *a, size_t c) {
    Sums sums = *channel_sums(a->reduction, c);
    a->map.first_sums[c] += (real)sums.first;
    a->map.second_sums[c] += (real)sums.second;
}

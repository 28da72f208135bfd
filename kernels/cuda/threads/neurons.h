// The enclosure of a layer's neurons.
#pragma once

#include "kernels/cuda/threads/common.h"

typedef struct {
    Neurons neurons;
    Sets in, out; // backward: `out` is the output's gradient
    Sets d_in;
    Reduction reduction; // backward: d_scale and d_shift
} NeuronPass;

MATH bool holds_points(const Sets *sets) {
    return sets->generators == 0 && !sets->box;
}

MATH NeuronInput neuron_input(const NeuronPass *a, size_t at, real scale, real shift) {
    const Sets *in = &a->in;
    NeuronInput x = {in->data[at], 0,     in->box ? *value_at(in, in->generators + 1, at) : 0,
                     scale,        shift, a->neurons.shrinking};
    for (int g = 1; g <= in->generators; g++)
        x.spread += real_abs(*value_at(in, g, at));
    return x;
}

MATH Activation point_activation(const NeuronPass *a, size_t at) {
    return neurons_activation(&a->neurons, channel_at(&a->in, at), a->in.shape.channels);
}

MATH void enclose_neuron(const NeuronPass *a, size_t at, real scale, real shift) {
    const Sets *in = &a->in, *out = &a->out;
    NeuronInput x = neuron_input(a, at, scale, shift);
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

// Thread (sample, neuron).
MATH void enclose_neurons(const NeuronPass *a, size_t at) {
    int c = channel_at(&a->in, at);
    enclose_neuron(a, at, a->neurons.scale[c], a->neurons.shift[c]);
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
    real scale = a->neurons.scale[lane.channel], shift = a->neurons.shift[lane.channel];
    Sums sums = {0, 0};
    for (int row = lane.group; row < a->in.count; row += a->reduction.groups) {
        size_t at = (size_t)row * lane.size + lane.neuron;
        NeuronInput x = neuron_input(a, at, scale, shift);
        NeuronInput gradient =
            holds_points(&a->in) ? point_backward(a, at, x) : set_backward(a, at, lane.neuron, x);
        a->d_in.data[at] = gradient.centre;
        sums.first += gradient.scale;
        sums.second += gradient.shift;
    }
    if (a->reduction.partial)
        store_partial(a->reduction, lane, sums);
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
    if (a->reduction.partial)
        store_partial(a->reduction, lane, sums);
}

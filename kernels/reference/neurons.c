// Batch norm and activations.
#include "kernels/reference/operations.h"

static int positions_of(const Sets *sets) {
    return sets->shape.height * sets->shape.width;
}

// The mean of (x - origin)^power over the centres of one channel.
static double moment(const Sets *batch, int channel, double origin, int power) {
    int positions = positions_of(batch);
    double sum = 0;
    for (int n = 0; n < batch->count; n++)
        for (int p = 0; p < positions; p++)
            sum += pow(sample_of(batch, 0, n)[channel * positions + p] - origin, power);
    return sum / ((double)batch->count * positions);
}

void reference_batch_norm_forward(const BatchNorm *norm, int channels, const Sets *batch,
                                  real momentum) {
    for (int c = 0; c < channels; c++) {
        if (!batch) {
            batch_norm_use(norm, c, norm->running_mean[c], norm->running_variance[c]);
            continue;
        }
        real mean = (real)moment(batch, c, 0, 1), variance = (real)moment(batch, c, mean, 2);
        batch_norm_use(norm, c, mean, variance);
        batch_norm_track(norm, c, mean, variance, (real)batch->count * positions_of(batch),
                         momentum);
    }
}

void reference_batch_norm_backward(const BatchNorm *norm, int channels, Sets *d_batch,
                                   const Sets *batch) {
    int count = batch ? batch->count : 0, positions = batch ? positions_of(batch) : 0;
    for (int c = 0; c < channels; c++) {
        StatisticsGradient d = batch_norm_gradient(norm, c, batch ? (real)count * positions : 1);
        for (int n = 0; n < count; n++)
            for (int i = c * positions; i < (c + 1) * positions; i++)
                sample_of(d_batch, 0, n)[i] +=
                    d.offset + d.slope * (sample_of(batch, 0, n)[i] - norm->mean[c]);
    }
}

static NeuronInput read_neuron(const Neurons *neurons, const Sets *in, int n, int i) {
    int c = i / positions_of(in);
    NeuronInput neuron = {.centre = sample_of(in, 0, n)[i],
                          .box = in->box ? sample_of(in, sets_box_plane(in), n)[i] : 0,
                          .scale = neurons->scale[c],
                          .shift = neurons->shift[c],
                          .shrinking = neurons->shrinking};
    for (int p = 1; p <= in->generators; p++)
        neuron.spread += real_abs(sample_of(in, p, n)[i]);
    return neuron;
}

static Activation activation_of(const Neurons *neurons, const Sets *in, int i) {
    return neurons_activation(neurons, i / positions_of(in), in->shape.channels);
}

static void forward_one(const Neurons *neurons, Sets *out, const Sets *in, int n, int i) {
    NeuronInput x = read_neuron(neurons, in, n, i);
    if (sets_planes(in) == 1) {
        sample_of(out, 0, n)[i] =
            activate(activation_of(neurons, in, i), x.scale * x.centre + x.shift);
        return;
    }
    NeuronOutput y = neuron_forward(neurons->activation, neurons->enclosure, x);
    sample_of(out, 0, n)[i] = y.centre;
    for (int p = 1; p <= out->generators; p++)
        sample_of(out, p, n)[i] = p <= in->generators ? y.gain * sample_of(in, p, n)[i] : 0;
    if (neurons->errors_as_generators)
        sample_of(out, 1 + in->generators + i, n)[i] = y.error;
    if (out->box)
        sample_of(out, sets_box_plane(out), n)[i] =
            y.box + (neurons->errors_as_generators ? 0 : y.error);
}

void reference_neurons_forward(const Neurons *neurons, Sets *out, const Sets *in) {
    for (int n = 0; n < in->count; n++)
        for (int i = 0; i < shape_size(in->shape); i++)
            forward_one(neurons, out, in, n, i);
}

static NeuronInput backward_one(const Neurons *neurons, Sets *d_in, const Sets *d_out,
                                const Sets *in, int n, int i) {
    NeuronInput x = read_neuron(neurons, in, n, i);
    NeuronOutput dy = {.centre = sample_of(d_out, 0, n)[i]};
    if (sets_planes(in) == 1) {
        real y = activate(activation_of(neurons, in, i), x.scale * x.centre + x.shift);
        real d = dy.centre * derivative_at_output(activation_of(neurons, in, i), y);
        sample_of(d_in, 0, n)[i] = x.scale * d;
        return (NeuronInput){.scale = d * x.centre, .shift = d};
    }
    for (int p = 1; p <= in->generators; p++)
        dy.gain += sample_of(in, p, n)[i] * sample_of(d_out, p, n)[i];
    dy.box = d_out->box ? sample_of(d_out, sets_box_plane(d_out), n)[i] : 0;
    dy.error =
        neurons->errors_as_generators ? sample_of(d_out, 1 + in->generators + i, n)[i] : dy.box;

    real gain = 0;
    NeuronInput dx = neuron_backward(neurons->activation, neurons->enclosure, x, dy, &gain);
    sample_of(d_in, 0, n)[i] = dx.centre;
    for (int p = 1; p <= in->generators; p++)
        sample_of(d_in, p, n)[i] =
            gain * sample_of(d_out, p, n)[i] + dx.spread * real_sign(sample_of(in, p, n)[i]);
    if (in->box)
        sample_of(d_in, sets_box_plane(in), n)[i] = dx.box;
    return dx;
}

void reference_neurons_backward(const Neurons *neurons, Sets *d_in, const Sets *d_out,
                                const Sets *in) {
    int positions = positions_of(in);
    for (int c = 0; c < in->shape.channels; c++) {
        double d_scale = 0, d_shift = 0;
        for (int n = 0; n < in->count; n++)
            for (int i = c * positions; i < (c + 1) * positions; i++) {
                NeuronInput dx = backward_one(neurons, d_in, d_out, in, n, i);
                d_scale += dx.scale;
                d_shift += dx.shift;
            }
        if (neurons->d_scale) {
            neurons->d_scale[c] = (real)d_scale;
            neurons->d_shift[c] = (real)d_shift;
        }
    }
}

void reference_map_neurons(BoxFormula formula, const NeuronMap *map) {
    int size = shape_size(map->shape), positions = size / map->shape.channels;
    for (int c = 0; c < map->shape.channels; c++) {
        double first = 0, second = 0;
        for (int n = 0; n < map->count; n++)
            for (int i = c * positions; i < (c + 1) * positions; i++) {
                BoxNeuron x = map_one_neuron(formula, map, size, n, i);
                first += x.first;
                second += x.second;
            }
        if (map->first_sums) {
            map->first_sums[c] += (real)first;
            map->second_sums[c] += (real)second;
        }
    }
}

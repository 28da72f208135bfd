// The arguments of Backend.map_neurons: a formula of kernels/math/box_formulas.h on each neuron
// of each sample.
#pragma once

#include "base/shape.h"
#include "kernels/math/ball.h"
#include "kernels/math/box_formulas.h"

typedef struct {
    Shape shape;
    int count;
    real *planes[FORMULA_PLANES]; // of Sets with this shape; NULL after the formula's last
    const real *scale, *shift;    // [channels]; both NULL for 1 and 0
    Activation activation;
    real shrinking;

    // Each is for the formulas that name it, and else 0.
    real amount;
    uint64_t key;          // of the noise
    const real *of_sample; // [count]
    const BoxPenalty *penalty;
    real *first_sums, *second_sums; // [channels], added to; or both NULL
} NeuronMap;

// What the neurons of one channel share.
MATH BoxNeuron box_neuron(const NeuronMap *map, int channel) {
    BoxNeuron x = {
        map->activation, map->shrinking, 1, 0, map->amount, 0, 0, {0, 0, 0, 0, 0, 0}, {0}, 0, 0};
    if (map->scale) {
        x.scale = map->scale[channel];
        x.shift = map->shift[channel];
    }
    if (map->penalty)
        x.penalty = *map->penalty;
    return x;
}

// For planes in the host's order. `size` is that of a sample. Returns the neuron, for its sums.
MATH BoxNeuron map_one_neuron(BoxFormula formula, const NeuronMap *map, int size, int sample,
                              int neuron) {
    size_t at = (size_t)sample * size + neuron;
    BoxNeuron x = box_neuron(map, neuron / (size / map->shape.channels));
    x.of_sample = map->of_sample ? map->of_sample[sample] : 0;
    x.noise = uniform_noise(sample_noise_key(map->key, sample), neuron);
    for (int p = 0; p < FORMULA_PLANES; p++)
        x.at[p] = map->planes[p] ? map->planes[p][at] : 0;
    unsigned written = apply_box_formula(formula, &x);
    for (int p = 0; p < FORMULA_PLANES; p++)
        if (written >> p & 1)
            map->planes[p][at] = x.at[p];
    return x;
}

// The operations of the reference back end. kernels/backend.h describes each.
#pragma once

#include "kernels/backend.h"

static inline real *sample_of(const Sets *sets, int plane, int sample) {
    return sets->data + plane * sets->stride + (size_t)sample * shape_size(sets->shape);
}

Linear *reference_linear_create(const LinearSpec *spec);
void reference_linear_destroy(Linear *linear);
void reference_linear_load(Linear *linear, const real *weights, const real *bias);
void reference_linear_forward(Linear *linear, Sets *out, const Sets *in);
void reference_linear_backward_input(Linear *linear, Sets *d_in, const Sets *d_out);
void reference_linear_backward_weights(Linear *linear, real *d_weights, real *d_bias,
                                       const Sets *in, const Sets *d_out);

void reference_batch_norm_forward(const BatchNorm *norm, int channels, const Sets *batch,
                                  real momentum);
void reference_batch_norm_backward(const BatchNorm *norm, int channels, Sets *d_batch,
                                   const Sets *batch);
void reference_neurons_forward(const Neurons *neurons, Sets *out, const Sets *in);
void reference_neurons_backward(const Neurons *neurons, Sets *d_in, const Sets *d_out,
                                const Sets *in);
void reference_map_neurons(BoxFormula formula, const NeuronMap *map);

void reference_ball_random(Sets *points, Ball ball, uint64_t key, int first_sample);
void reference_ball_step(Sets *points, Ball ball, const Sets *gradient, real step);
void reference_ball_box(Sets *boxes, Ball ball, const Sets *anchors, real share);
void reference_ball_attack_hull(Sets *sets, Ball ball);
void reference_ball_pixels(Sets *sets, Ball ball, int period_y, int period_x);

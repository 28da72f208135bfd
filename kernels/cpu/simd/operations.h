// The operations of the CPU back end. kernels/backend.h describes each.
#pragma once

#include "kernels/cpu/simd/tile.h"

void SIMD(write_plane)(Sets *sets, int plane, const float *host);
void SIMD(read_plane)(float *host, const Sets *sets, int plane);

Linear *SIMD(linear_create)(const LinearSpec *spec);
void SIMD(linear_destroy)(Linear *linear);
void SIMD(linear_load)(Linear *linear, const float *weights, const float *bias);
void SIMD(linear_forward)(Linear *linear, Sets *out, const Sets *in);
void SIMD(linear_backward_input)(Linear *linear, Sets *d_in, const Sets *d_out);
void SIMD(linear_backward_weights)(Linear *linear, float *d_weights, float *d_bias, const Sets *in,
                                   const Sets *d_out);
void SIMD(fused_forward)(Linear *linear, const Neurons *neurons, Sets *out, const Sets *in);
void SIMD(fused_backward)(Linear *linear, const Neurons *neurons, Sets *d_in, const Sets *d_out,
                          const Sets *in);

void SIMD(batch_norm_forward)(const BatchNorm *norm, int channels, const Sets *batch,
                              float momentum);
void SIMD(batch_norm_backward)(const BatchNorm *norm, int channels, Sets *d_batch,
                               const Sets *batch);
void SIMD(neurons_forward)(const Neurons *neurons, Sets *out, const Sets *in);
void SIMD(neurons_backward)(const Neurons *neurons, Sets *d_in, const Sets *d_out, const Sets *in);
void SIMD(map_neurons)(BoxFormula formula, const NeuronMap *map);

void SIMD(add_loss)(const Loss *loss);
void SIMD(mark_wrong)(int *wrong, const Sets *output, const int *labels);

void SIMD(ball_random)(Sets *points, Ball ball, uint64_t key, int first_sample);
void SIMD(ball_step)(Sets *points, Ball ball, const Sets *gradient, float step);
void SIMD(ball_box)(Sets *boxes, Ball ball, const Sets *anchors, float share);
void SIMD(ball_attack_hull)(Sets *sets, Ball ball);
void SIMD(ball_pixels)(Sets *sets, Ball ball, int period_y, int period_x);

void SIMD(add_l1)(float *gradient, float *totals, const float *parameters, size_t count,
                  float weight);
void SIMD(adam)(float *parameters, float *gradient, float *first, float *second, size_t count,
                AdamStep step);

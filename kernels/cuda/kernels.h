// Every kernel: the function in threads/ that one thread runs, and the type of its arguments.
#pragma once

#include "kernels/cuda/threads/linear.h"
#include "kernels/cuda/threads/neurons.h"
#include "kernels/cuda/threads/norm.h"
#include "kernels/cuda/threads/reduction.h"
#include "kernels/cuda/threads/samples.h"
#include "kernels/cuda/threads/zonotope.h"

#define FOR_EACH_THREAD_KERNEL(X)                                                                  \
    X(fold_sums, Fold)                                                                             \
    X(sum_moments, Moments)                                                                        \
    X(add_l1_gradient, Penalty)                                                                    \
    X(adam_update, AdamUpdate)                                                                     \
    X(use_running_statistics, BatchNorm)                                                           \
    X(norm_backward_channels, NormBackward)                                                        \
    X(norm_backward_centres, NormBackward)                                                         \
    X(enclose_neurons, NeuronPass)                                                                 \
    X(enclose_neurons_backward, NeuronPass)                                                        \
    X(end_layer, LayerEnd)                                                                         \
    X(map_box_neurons, FormulaPass)                                                                \
    X(do_list_job, ListJob)                                                                        \
    X(add_losses, Losses)                                                                          \
    X(mark_wrong_answers, Answers)                                                                 \
    X(draw_points, BallPixels)                                                                     \
    X(step_points, BallPixels)                                                                     \
    X(place_boxes, BallPixels)                                                                     \
    X(enclose_attacks, BallPixels)                                                                 \
    X(spread_pixels, BallPixels)                                                                   \
    X(load_weights, WeightList)                                                                    \
    X(add_weight_gradients, WeightList)                                                            \
    X(add_bias, Bias)                                                                              \
    X(clear_unused_rows, UnusedRows)                                                               \
    X(multiply_sparse, SparseProduct)                                                              \
    X(move_frame, Frame)                                                                           \
    X(margin_box_forward, MarginBox)                                                               \
    X(margin_box_backward_input, MarginBox)                                                        \
    X(margin_box_backward_weights, MarginBox)                                                      \
    X(separate_forward, Separation)                                                                \
    X(separate_backward_input, Separation)                                                         \
    X(separate_backward_weights, Separation)                                                       \
    X(fill_rows, RowFill)                                                                          \
    X(scale_rows, RowScale)                                                                        \
    X(sum_bundles, Spreads)                                                                        \
    X(add_bundle_sums, Spreads)                                                                    \
    X(enclose_zonotopes, LayerEnclosure)

// See threads/common.h.
#define FOR_EACH_CHANNEL_KERNEL(X)                                                                 \
    X(add_totals, Totals)                                                                          \
    X(store_sums, SumPair)                                                                         \
    X(add_sums, SumPair)                                                                           \
    X(use_batch_statistics, BatchStatistics)                                                       \
    X(use_layer_sums, LayerSums)

#define FOR_EACH_KERNEL(X) FOR_EACH_THREAD_KERNEL(X) FOR_EACH_CHANNEL_KERNEL(X)

// Between two phases of a channel kernel, the threads of a block wait for each other.
enum { CHANNEL_PHASES = 3 };

// To C a kernel is only an address, which the runtime takes as its name.
#ifndef __CUDACC__
#define DECLARE_KERNEL(name, Arguments) void name##_kernel(Arguments arguments, size_t threads);
FOR_EACH_KERNEL(DECLARE_KERNEL)
#endif

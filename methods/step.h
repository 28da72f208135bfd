// What methods are written in. Losses are means over the batch, times `weight`.
//
// These tools, and those of net/pass.h, fail in one way: the first mistake stays in
// step->model->status, the later calls do nothing, and the trainer returns it. docs/methods.md
// lists the rules. Calls of step->backend are not checked.
#pragma once

#include "methods/method.h"

// method_option, of the step's options.
real step_option(const Step *step, const char *name);

// The training attack, which maximises `loss`. It leaves its result in step->points.
const Sets *step_attack(Step *step, LossKind loss);

// A box of `share` times the ball's radius round `anchors`, in step->sets.
const Sets *step_box(Step *step, const Sets *anchors, real share);

// Adds a loss of the output of the pass's last forward run.
void step_add_loss(Step *step, Pass *pass, LossKind kind, real weight);

// The same loss, to change before Backend.add_loss gets it.
Loss step_loss(const Step *step, Pass *pass, LossKind kind, real weight);

// Adds KL(output of `reference`, output of `pass`), with the gradient for both.
void step_add_divergence(Step *step, Pass *reference, Pass *pass, real weight);

// Forward, one loss, backward.
void step_train(Step *step, Pass *pass, const Sets *input, LossKind kind, real weight);

// The ball through set_pass, and the points through point_pass. The points are normalised with the
// boxes' statistics: with statistics of their own, a deep network learns to be one network for
// points and another for boxes, and under the running statistics it is neither.
void step_forward_points_and_ball(Step *step, const Sets *points);
void step_backward_points_and_ball(Step *step);

// Those two round (1 - share) CE(points) + share CE(worst-case margins over the ball).
void step_train_points_and_ball(Step *step, const Sets *points, real share);

// to += weight from, for a plane of each.
void step_add_plane(Step *step, Sets *to, int to_plane, const Sets *from, int from_plane,
                    real weight);

// The form for LOSS_WORST_CASE: boxes under interval arithmetic, bounding the margins.
SetForm interval_form(const MethodOptions *options, const int *labels);

// For Method.prepare. Under StepOptions.secant_boxes, interval arithmetic gives way to the box
// round the zonotope verifier's enclosure: a ReLU that crosses 0 gives [m l, u], for its secant's
// slope m.
Pass *step_create_pass(Step *step, SetForm form);
real *step_create_lists(Step *step, int lists); // [lists][capacity], on the back end

// A loss A^p B^q of two batch means. Its gradient is that of A and of B, each with its slope as
// Loss.factor.
typedef struct {
    real *a, *b;  // each sample's two losses
    real *slopes; // by A, then by B
} LossProduct;

LossProduct step_create_product(Step *step);
// Each sample's loss. The output must have no gradient yet, and has none afterwards.
void step_measure_loss(Step *step, real *losses, Pass *pass, LossKind kind);
// Adds the product to the step's loss, and sets the slopes.
void step_multiply(Step *step, const LossProduct *product, real p, real q);
// Adds only the gradient of a loss, times *slope.
void step_add_factor(Step *step, Pass *pass, LossKind kind, const real *slope);

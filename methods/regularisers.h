// The warm-up regularisers of Shi et al. (2021): boxes should not widen from layer to layer, and
// active and inactive ReLUs should balance. docs/methods.md has the formulas.
#pragma once

#include "methods/step.h"

typedef struct {
    Pass *pass; // of intervals: the method's own, if it has one
    Sets boxes;
    real *input_sums, *layer_sums;
    BoxPenalty *penalty;
} Regularisers;

// `method_has_boxes`: step->set_pass is an interval pass. Check step->model->status.
Regularisers regularisers_create(Step *step, bool method_has_boxes);

// Between the forward and the backward run of their pass.
void regularisers_add(const Regularisers *regularisers, Step *step, real weight);

// With a forward and a backward run of their own, on the whole ball.
void regularisers_train(Regularisers *regularisers, Step *step, real weight);

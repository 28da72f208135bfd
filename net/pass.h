// The one forward and backward pass, for points, boxes and zonotopes. A call that breaks a rule of
// this file does nothing, and fails the model with that rule.
#pragma once

#include "net/model.h"

// Which sets go in, and how they are enclosed. All zero: points.
typedef struct {
    int generators;
    bool box;
    // A generator for each pixel, in place of `generators`. Pixels far enough apart share a plane
    // until the first dense layer, unless `dense_pixels` asks for a plane each.
    bool pixels, dense_pixels;
    Enclosure enclosure;
    bool errors_as_generators;
    // The output's box bounds the margins to these labels (on the back end), as LOSS_WORST_CASE
    // needs. The last layer must be dense, with no norm and no activation.
    const int *margin_labels;
    real shrinking;  // see shrunk_band
    int first_layer; // points only: they enter there, and the layers before are left out
} SetForm;

typedef struct Pass Pass;

// For up to `capacity` samples. NULL, with model->status set, on failure.
Pass *pass_create(Model *model, SetForm form, int capacity);

// Stands in for a pass that was not asked for. Any use fails the model with this message.
Pass *pass_create_absent(Model *model, const char *absence);

SetForm pass_form(const Pass *pass);

// A batch of the pass's form with room for its capacity, to fill and hand to pass_forward.
Sets pass_allocate_input(Pass *pass);

// Fills the input of a pass whose form has `pixels`.
void pass_fill_pixels(const Pass *pass, Sets *input, Ball ball);

typedef struct {
    bool batch_statistics; // of the centres; a batch of one sample uses the running ones
    real momentum;         // how far the running statistics move towards the batch's
    bool frozen;           // no pass_backward follows, so less needs to be kept
    // Or NULL. Takes the statistics of that pass's last forward run, so that two losses train one
    // network. This pass must then go backward before that one. Several may do so.
    Pass *statistics_of;
} PassMode;

#define PASS_TRAINING ((PassMode){.batch_statistics = true, .momentum = (real)0.1})
#define PASS_FROZEN ((PassMode){.frozen = true})

// Returns the output sets, and zeroes their gradient. `input` must last until the backward pass.
const Sets *pass_forward(Pass *pass, const Sets *input, PassMode mode);
const Sets *pass_output(const Pass *pass);
Sets *pass_output_gradient(Pass *pass);
void pass_clear_output_gradient(Pass *pass);

// One of these two follows, once the losses have added to the output's gradient.
void pass_backward(Pass *pass);                 // adds to model->gradient
const Sets *pass_backward_to_input(Pass *pass); // after PASS_FROZEN; no parameter gradient

// After pass_backward, if the form has a first_layer.
const Sets *pass_input_gradient(const Pass *pass);

// Calls `hook` at the start of each pass_backward in which the pass has statistics of its own.
void pass_hook_backward(Pass *pass, void (*hook)(void *context, Pass *pass), void *context);

// For losses on the inner boxes of an interval pass, between its forward and backward run.
void pass_allow_box_gradients(Pass *pass);         // once, after pass_create; check model->status
NeuronMap pass_boxes(const Pass *pass, int layer); // those that enter the layer's norm
NeuronMap pass_input_boxes(const Pass *pass);
// Two planes to add to: the gradient of the centres and of the radii after that norm.
void pass_add_box_gradient(Pass *pass, int layer, real *planes[2]);

// For a loss that is computed elsewhere under a whole pass's statistics, between its forward and
// backward run: the scale [channels], then the shift [channels], of a layer that has a norm.
const real *pass_norm(const Pass *pass, int layer);
real *pass_norm_gradient(Pass *pass, int layer); // of a batch norm, to add to

bool sets_have_same_layout(const Sets *a, const Sets *b); // of one plane

// For tools that work on a pass from outside. Each returns whether the model has not failed.
bool pass_require(const Pass *pass, bool holds, const char *rule);
bool pass_has_output(const Pass *pass);
bool pass_accept_loss(Pass *pass, LossKind kind, bool alone); // `alone`: no other has been added
void pass_note_overwritten(Pass *pass, const Sets *sets);     // in case they are its input

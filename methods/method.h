// A training method says which sets go in and which gradient comes back. See docs/methods.md.
#pragma once

#include "net/attack.h"

typedef enum { INPUT_SET_FGSM, INPUT_SET_FGSM_BOX, INPUT_SET_LINF, INPUT_SET_LINF_DENSE } InputSet;

// Each method reads those that it needs.
typedef struct {
    real tau; // set: the F-radius's share of the loss
    Enclosure enclosure;
    InputSet input_set;
    int generators; // set: attacks in the fgsm input sets
    bool errors_as_generators;
    real interval_weight; // set: the share of an interval loss on the whole ball
    real kappa;           // ibp: the clean loss's share at the end of the ramp
    real trades_beta;     // trades: the weight of the divergence
    real sabr_lambda;     // sabr: the box's share of the ball's radius
    real mtl_alpha;       // mtl-ibp: the interval loss's share
} MethodOptions;

// One batch, and the tools to work on it.
typedef struct {
    const MethodOptions *options;
    Ball ball;    // the images, and the radius of this step, which is above 0
    real ramp;    // that radius over the final one
    uint64_t key; // for this step's random numbers
    const int *labels;

    Pass *point_pass;    // an attack overwrites its state, so attack first
    Pass *set_pass;      // of the method's form
    Sets points;         // room for one batch of points
    Sets sets;           // room for the input of set_pass
    Pass *interval_pass; // of interval_form, if interval_weight is above 0
    Sets ball_boxes;     // room for its input

    const Backend *backend;
    Attacker attacker;
    real *loss_totals;
} Step;

typedef struct {
    const char *name;    // as --method takes it
    const char *summary; // one line, for --help
    // The sets that go through step->set_pass. NULL if the method needs point_pass only.
    SetForm (*form)(const MethodOptions *options, const int *labels);
    // Adds the gradient of the batch's mean loss to the model's.
    void (*add_gradient)(Step *step);
} Method;

extern const Method *const methods[];        // ends with NULL
const Method *method_find(const char *name); // NULL if there is none

// Names as the options take them, in the order of the enums, then NULL.
extern const char *const enclosure_names[];
extern const char *const input_set_names[];

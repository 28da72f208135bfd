// Terms that can join any method's loss. They take batch norm's statistics from the first pass of
// the method that goes backward with its own, so that all terms train one network.
#pragma once

#include "methods/regularisers.h"

// All zero: none.
typedef struct {
    real clean_weight;   // the share of CE(image); the method's loss gets the rest
    real regularisers;   // their weight at radius 0; it falls to 0 along the ramp
    Model *teacher;      // on the same back end
    real teacher_weight; // of KL(teacher's output, ours) at the attack
} ExtraOptions;

typedef struct {
    ExtraOptions options;
    Step *step;
    Pass *points, *teacher;
    Attacker attacker; // for the teacher, where the method makes no attack
    Sets attacks;
    Regularisers regularisers;
    bool points_are_due, regularisers_are_due; // in this step
} Extras;

// After the method's passes exist. Do not move it afterwards. Check the status of both models.
void extras_create(Extras *extras, Step *step, ExtraOptions options, bool method_has_boxes);

void extras_add_gradient(Extras *extras, const Method *method); // the method's too

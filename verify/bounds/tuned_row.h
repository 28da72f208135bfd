// One row's bound as a function of the tuning, and its gradient.
#pragma once

#include "verify/bounds/engine.h"
#include "verify/tuner.h"

// A ReLU has its lower slope and its multiplier; tanh and sigmoid have their two slopes.
enum { KNOB_LOWER, KNOB_UPPER, KNOB_MULTIPLIER = KNOB_UPPER, KNOBS };

// A value that the steps change. A tuning stores value - start.
typedef struct {
    double start, low, high;
    double value, best;
    double gradient, unit; // a step is at most about rate * unit
    double mean, square;   // Adam's moments
} Knob;

enum { NO_TWIN = -1 };

// A neuron whose lines have knobs.
typedef struct {
    int neuron, slot;
    int side;           // 1: forced on, -1: forced off
    double coefficient; // of y in the row
    double touch;       // the z round which the chosen line turns
    double score;       // for branching, at the best bound
    Knob knobs[KNOBS];

    int twin;             // an earlier one in Tuner.relaxed, which stands in for it; or NO_TWIN
    double twin_distance; // their y differ by no more
    double from_twins;    // the coefficient that later ones have handed to it; 0 between rows
} Relaxed;

// The line that the row takes for a live neuron: y = slope W y' + offset.
typedef struct {
    double slope, offset;
} Choice;

struct Tuner {
    BoundsWorkspace *workspace;
    Relaxed *relaxed;   // by level, then by neuron
    int *first_relaxed; // [depth + 2]
    Choice *choices;    // [first_neuron + slot]
    double *row;        // [slot] of the level at hand; in the end, of the base
    Extent *values;     // [slot]
    Interval *neurons;  // for tuner_tighten
    int twin_count;
};

// A row over the last level's y, or else sign * z of one neuron.
typedef struct {
    const double *row;
    int level, neuron;
    double sign;
    const double *input_row;     // as in a TunerQuery; only if the base is level 0
    int less_level, less_neuron; // sign * z of that neuron is subtracted, unless the level is 0
} Objective;

// The knobs that an objective depends on are those of the relaxed neurons before this one.
int relaxed_end(const Tuner *t, Objective objective);

// A branch removes the constant that the ReLU's upper line adds to the bound. One that takes its
// lower line adds none, and comes after those that do.
static inline double branch_score(double coefficient, Interval z) {
    double gap = -z.lower * z.upper / (z.upper - z.lower);
    return greatest(coefficient, -1e-3 * coefficient) * gap;
}

void tuned_load_row(Tuner *t, const double *row); // into t->row, over the last level's slots

// Adds to t->row, once that is over the inputs. Returns what one rounding of each factor can
// change.
double tuned_add_input_row(Tuner *t, const double *input_row);

double tuned_bound(Tuner *t, Objective objective);

// The lowest tuned_bound on the query's steps.
double tuned_descent(Tuner *t, Objective objective, const TunerQuery *query);

// Moves the level's coefficients in t->row to their twins. Returns the constant that this adds.
double tuned_hand_to_twins(Tuner *t, int level);

// After tuned_bound: sets each knob's gradient.
void tuned_gradient(Tuner *t, Objective objective);

// Tighter bounds than CROWN's, for branch and bound: gradient steps on the relaxation's slopes, and
// on a Lagrange multiplier for each ReLU that a branch forces to one side. Every step gives a valid
// bound in the network's arithmetic, so no result depends on convergence. Only create allocates.
#pragma once

#include "verify/bounds.h"

typedef struct Tuner Tuner;

// One a workspace, which must outlive it.
Status tuner_create(Tuner **tuner, BoundsWorkspace *workspace);
void tuner_free(Tuner *tuner);

// Call after each bounds_enclose with BOUNDS_CROWN. Returns the number of floats in a tuning for
// that box: at most 2 * bounds_neuron_count.
size_t tuner_start(Tuner *tuner);

// This ReLU's input is >= 0 if active, else <= 0. Neurons count as in bounds_save_neurons.
typedef struct {
    int neuron;
    bool active;
} Branch;

typedef struct {
    const double *row; // [size of output]
    double goal;       // stops once the bound is below it
    int steps;
    const Branch *branches; // on ReLUs that cross 0 on the box; others are ignored
    int branch_count;

    // Each may be NULL.
    float *tuning; // read and updated: all 0 to start with, and a child starts from its parent's
    double *point; // [size of input]: where the best bound's plane peaks
    int *next;     // [wanted]: the free ReLUs most worth a branch, best first, then -1
    int wanted;

    // NULL, or [size of input]: input_row . x is added to the row's value. The bound is +infinity
    // unless the network is from bounds_prepare_for_input_rows.
    const double *input_row;
} TunerQuery;

// An upper bound on row . f(x) for the x of the box that obey the branches; never NaN.
double tuner_maximise(Tuner *tuner, const TunerQuery *query);

// After tuner_start, and until the next: where two relaxed neurons are nearly equal on the whole
// box, the earlier stands in for the later, so that their terms can cancel. That can also loosen a
// bound, and no step or branch makes up for it. Returns the number of pairs.
int tuner_find_twins(Tuner *tuner);

// Tunes both bounds of each hidden neuron that is relaxed, layer by layer, and starts on no neuron
// after clock_seconds() reaches `deadline`. `box` is the enclosed one. It is enclosed again, so
// call tuner_start next; bounds_save_neurons has the result.
void tuner_tighten(Tuner *tuner, const Interval *box, int steps, double deadline);

// After tuner_start: about the most that tuner_tighten would add to bounds_work.
double tuner_tightening_work(const Tuner *tuner, int steps);

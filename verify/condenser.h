// Tries many branches at once, and looks for counterexamples, on a condensed copy of the network
// (kernels/verify/condensed.h). Nothing here is a proof: it finds the tunings with which
// tuner_maximise proves in one step.
#pragma once

#include "base/random.h"
#include "verify/tuner.h"

enum { CONDENSER_CANDIDATES = 8 };

typedef struct Condenser Condenser;

// After tuner_start, and valid until the tuner's box changes. `*condenser` is NULL if the network
// has other activations than ReLU, if none crosses 0, or if too many do for the memory or for
// bounds_limit.
Status condenser_create(Condenser **condenser, Tuner *tuner);
void condenser_free(Condenser *condenser);

// The function to bound or raise: row . f(x) + constant.
void condenser_set_objective(Condenser *condenser, const double *row, double constant);

// A part, and a ReLU that it might split.
typedef struct {
    const Branch *branches;
    int branch_count;
    const float *tuning; // to start from
    int neuron;
    int stalls; // splits in a row that have hardly lowered the bound
} SplitTrial;

// Bounds both sides of 1 to CONDENSER_CANDIDATES splits. Case 2 i + 1 has the ReLU of trial i
// active, and case 2 i has not.
void condenser_try(Condenser *condenser, const SplitTrial *trials, int count);

// Then, for one case.
double condenser_bound(const Condenser *condenser, int which);
void condenser_tuning(const Condenser *condenser, int which, float *tuning);
void condenser_candidates(Condenser *condenser, int which, int *candidates);
void condenser_corner(const Condenser *condenser, int which, float *point); // near the bound's peak

// Climbs from `start` and from points round it. Returns the highest objective, at `point`.
double condenser_climb(Condenser *condenser, double *point, const float *start, Random *random);

// One thread's means of showing that no input of a box meets a clause.
#pragma once

#include "base/pool.h"
#include "verify/condenser.h"
#include "verify/property/property.h"

enum { PROVER_MAX_ROWS = 256 }; // of a clause's constraints; leaving some out is sound

// They tell how much may go into preparation. Only search_enforce_limits makes them binding.
typedef struct {
    double deadline; // on clock_seconds
    double work;     // of one thread, as bounds_work counts it
} SearchLimits;

// Row k stands for the inequality rows[k] . y + input_rows[k] . x + constants[k] >= 0, which the
// clause implies.
typedef struct {
    const Property *property;
    BoundsWorkspace *workspace;
    size_t neuron_count;
    SearchLimits limits;
    long bounded; // parts

    Tuner *tuner;
    const PropertyRegion *tuned_region; // the one that the tuner has started on, or NULL
    Condenser *condenser; // of that region; NULL until it is needed, or if it cannot be made
    bool has_tried_condensing;
    size_t tuning_size;
    float *tuning; // scratch
    double *point; // [inputs], scratch

    int constraints; // the first rows; a mixture of them may follow
    bool can_mix;
    int count, lead; // rows in use, and the one that is nearest to being refuted
    double *rows, *constants;
    double *input_rows; // NULL if the property has no input terms
    double *upper;      // of row k without its constant
    Planes planes;      // likewise
    double *weights;    // [2][rows], scratch
    double *scores;     // [inputs], scratch
    Interval *probes;   // [2][neurons], scratch
    Interval *boxes;    // [2][inputs], scratch
    Pool pool;          // holds the arrays
} Prover;

// Where the property has input terms, `prepared` is from bounds_prepare_for_input_rows. Free it
// even after a failure.
Status prover_create(Prover *prover, const BoundsNetwork *prepared, const Property *property,
                     SearchLimits limits);
void prover_free(Prover *prover);

void prover_set_clause(Prover *prover, const Clause *clause);

// Writes the mixture with these weights, which are >= 0, and returns its constant. Unless
// `can_mix`, one weight must be 1 and the others 0.
double prover_mix(Prover *prover, const double *weights);

// After bounds_enclose on `box`. An upper bound on the lead row's left-hand side: below 0, the
// clause is refuted. Besides the constraints, the rows include their most promising mixture.
double prover_bound(Prover *prover, const Clause *clause, const Interval *box);

// Then: the weights that give the lead row.
void prover_lead_weights(const Prover *prover, double *weights);

// Then: cuts from `box` what the planes rule out. False if nothing is left.
bool prover_clip(const Prover *prover, Interval *box);

static inline double *prover_row(const Prover *prover, int k) {
    return prover->rows + (size_t)k * prover->property->outputs;
}

static inline double *prover_input_row(const Prover *prover, int k) {
    return prover->input_rows ? prover->input_rows + (size_t)k * prover->property->inputs : NULL;
}

static inline double *prover_mixture(const Prover *prover) {
    return prover_row(prover, prover->constraints);
}

static inline double *prover_plane(const Prover *prover, int k) {
    return prover->planes.coefficients + (size_t)k * prover->property->inputs;
}

// The corner of `box` at which the lead plane is largest.
void prover_corner(const Prover *prover, float *corner, const Interval *box);

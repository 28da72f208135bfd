// A ReLU network over one box, with all that is linear there multiplied out: only the ReLUs that
// cross 0 are left. The kernels work on many cases at once, one a lane, in float. They only
// propose: a bound counts once verify/tuner.h has repeated it, and a point once it is evaluated.
#pragma once

#include "kernels/cpu/isa.h"

enum { CASE_LANES = 16 };

// Arrays of these are aligned to a cache line.
typedef struct {
    float at[CASE_LANES];
} Cases;

typedef struct {
    int *starts; // [rows + 1]
    int *columns;
    float *values;
} SparseRows;

// Its variables are the inputs, each scaled to [-1, 1], and then the ReLUs' outputs.
typedef struct {
    int inputs, relus;
    SparseRows of_relus;     // a ReLU's input is this row over earlier variables, plus its constant
    SparseRows of_variables; // the transpose
    float *constants, *lower, *upper; // [relus]
    float *objective;                 // [variables]
    float objective_constant;
} Condensed;

// Arrays of [relus] unless they say otherwise.
typedef struct {
    Cases *sides;                        // 1: forced on, -1: forced off, 0: free
    Cases *knobs;                        // a free ReLU's lower slope, a forced one's multiplier
    Cases *best_knobs;                   // at the lowest bound
    Cases *best_coefficients;            // likewise: of each ReLU's output
    Cases *coefficients, *rows;          // scratch: of its output and of its input
    Cases *means, *squares;              // scratch: Adam's moments
    Cases *values;                       // [variables]
    Cases *point, *best_point, *momenta; // [inputs], for climbing
    Cases best;                          // the lowest bound, or the highest value
} CaseBatch;

typedef struct {
    // Lowers each lane's upper bound on the objective, from its knobs and under its sides.
    // Its rates are those for `steps`, of which it takes at most `allowed`. Returns how many it
    // took.
    int (*descend)(const Condensed *network, CaseBatch *batch, int steps, int allowed);

    // Raises each lane's objective by signed steps from its point, which shrink from `first_step`.
    void (*climb)(const Condensed *network, CaseBatch *batch, int steps, float first_step);
} CondensedKernels;

const CondensedKernels *condensed_kernels(Isa isa);

// A random network with a box and rows, and the checks that several tests make of its bounds.
#pragma once

#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "verify/bounds/engine.h"

enum { MAX_ROWS = 70, MAX_INPUTS = 3 * 6 * 6 };

typedef struct {
    int seed;
    Random random;
    Activation activation;
    Network network;
    int inputs, outputs, count;
    Interval box[MAX_INPUTS];
    double *rows;
} Problem;

typedef struct {
    BoundsNetwork *prepared;
    BoundsWorkspace *workspace;
    double upper[MAX_ROWS], offsets[MAX_ROWS], coefficients[MAX_ROWS * MAX_INPUTS];
} Solver;

// Boxes run from a point to ones that saturate, and every other one fixes half of the inputs.
static inline Problem problem_create(int seed) {
    static const double radii[] = {0, 1e-4, 0.03, 0.1, 0.3, 1, 30};
    Problem p = {.seed = seed, .random = random_stream(seed), .activation = 1 + seed % 3};
    p.network = (seed / 3 % 2 ? odd_imported_network : odd_network)(&p.random, p.activation);
    p.inputs = shape_size(network_input(&p.network));
    p.outputs = shape_size(network_output(&p.network));
    p.count = 1 + random_below(&p.random, seed % 5 ? 4 : MAX_ROWS);
    for (int i = 0; i < p.inputs; i++) {
        double centre = random_uniform(&p.random, -1, 1);
        double radius = seed % 2 && random_below(&p.random, 2) ? 0 : radii[seed % COUNT_OF(radii)];
        p.box[i] = (Interval){centre - radius, centre + radius};
    }
    p.rows = allocate((size_t)p.count * p.outputs, sizeof(double));
    check(p.rows, "out of memory");
    for (int i = 0; i < p.count * p.outputs; i++)
        p.rows[i] = random_normal(&p.random) / sqrt(p.outputs);
    return p;
}

static inline void problem_free(Problem *p) {
    network_free(&p->network);
    free(p->rows);
}

static inline Solver *solver_create(const Network *network, BoundsArithmetic arithmetic, Isa isa) {
    Solver *s = allocate(1, sizeof(Solver));
    check(s, "out of memory");
    check_ok(bounds_prepare_for(&s->prepared, network, arithmetic, isa));
    check_ok(bounds_workspace_create(&s->workspace, s->prepared));
    return s;
}

static inline void solver_free(Solver *s) {
    bounds_workspace_free(s->workspace);
    bounds_network_free(s->prepared);
    free(s);
}

static inline void solve(Solver *s, const Problem *p, BoundsMethod method, const Interval *known) {
    bounds_enclose(s->workspace, method, p->box, known);
    bounds_maximise(s->workspace, p->rows, p->count, s->upper,
                    &(Planes){s->coefficients, s->offsets});
}

// Takes turns: a point inside, any corner, and the corner at which some row's plane peaks.
static inline void pick_point(double *x, Problem *p, const Solver *s, int turn) {
    const double *plane = s->coefficients + turn / 3 % p->count * p->inputs;
    for (int i = 0; i < p->inputs; i++) {
        Interval range = p->box[i];
        bool high = turn % 3 == 1 ? random_below(&p->random, 2) : plane[i] > 0;
        x[i] = high ? range.upper : range.lower;
        if (turn % 3 == 0)
            x[i] = fmin(range.upper, random_uniform(&p->random, range.lower, range.upper));
    }
}

// The rows at x lie below their bounds and their planes.
static inline void check_point(const Problem *p, const Solver *s, const double *x,
                               double tolerance) {
    long double *y = exact_output(&p->network, x);
    for (int r = 0; r < p->count; r++) {
        long double value = 0, plane = s->offsets[r];
        for (int o = 0; o < p->outputs; o++)
            value += p->rows[r * p->outputs + o] * y[o];
        for (int i = 0; i < p->inputs; i++)
            plane += s->coefficients[r * p->inputs + i] * (long double)x[i];
        double slack = tolerance * (1 + fabs(s->upper[r]));
        check(isfinite(s->upper[r]) && isfinite(s->offsets[r]) && value <= s->upper[r] + slack &&
                  value <= plane + slack,
              "seed %d, row %d: %.20Lg, bound %.20g, plane %.20Lg", p->seed, r, value, s->upper[r],
              plane);
    }
    free(y);
}

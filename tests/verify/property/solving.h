// Properties over a cube, and a solver whose counterexamples are checked.
#pragma once

#include "base/clock.h"
#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "verify/property/solver.h"

#include <stdio.h>

enum { THREADS = 2 };

#define PATIENCE 100 // seconds; nothing here comes near it

static const Backend *backend; // main opens it

// Each input lies in `range`, which is text so that the file's decimals are what is tested.
static inline Property make_property(const Network *network, const char *lower, const char *upper,
                                     const char *assertion) {
    char text[4096];
    size_t length = 0;
    for (int i = 0; i < shape_size(network_input(network)); i++)
        length += snprintf(text + length, sizeof text - length,
                           "(declare-const X_%d Real) (assert (>= X_%d %s)) (assert (<= X_%d %s))",
                           i, i, lower, i, upper);
    for (int k = 0; k < shape_size(network_output(network)); k++)
        length += snprintf(text + length, sizeof text - length, "(declare-const Y_%d Real)", k);
    snprintf(text + length, sizeof text - length, "(assert %s)", assertion);
    Property property;
    check_ok(property_parse(&property, text, "test"));
    return property;
}

static inline Answer solve(const Network *network, Property property, double seconds) {
    Solution solution;
    SolverOptions options = {backend, THREADS, clock_seconds() + seconds, 1};
    check_ok(property_solve(&solution, network, &property, &options));
    Answer answer = solution.answer;
    if (answer == ANSWER_SAT) {
        long double *y = exact_output(network, solution.x);
        for (int k = 0; k < property.outputs; k++)
            check_near(solution.y[k], y[k], 1e-10);
        free(y);
        bool satisfied = false;
        for (int r = 0; r < property.region_count; r++)
            satisfied |=
                region_is_satisfied(&property, &property.regions[r], solution.x, solution.y);
        assert_true(satisfied);
    }
    solution_free(&solution);
    property_free(&property);
    return answer;
}

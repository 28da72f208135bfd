// verify/bounds.h on random networks: against dense oracles, and against exact evaluation.
#include "tests/support/dense_bounds.h"
#include "tests/verify/random_problem.h"

enum { SEEDS = 420, POINTS = 9 };

static void compare_with_oracle(Problem *p, BoundsMethod method) {
    double expected[MAX_ROWS];
    dense_bounds(expected, &p->network, method, p->box, p->rows, p->count);
    for (Isa isa = 0; isa < ISA_COUNT; isa++)
        for (int rigorous = 0; rigorous < 2 && isa_supported(isa); rigorous++) {
            Solver *s = solver_create(&p->network, rigorous, isa);
            solve(s, p, method, NULL);
            // The zonotope's slopes are floats in either arithmetic.
            double tolerance = rigorous && method != BOUNDS_ZONOTOPE ? 1e-7 : 2e-5;
            for (int r = 0; r < p->count; r++)
                check(fabs(s->upper[r] - expected[r]) <= tolerance * (1 + fabs(expected[r])),
                      "seed %d, isa %d, rigorous %d, row %d: %.10g, not %.10g", p->seed, isa,
                      rigorous, r, s->upper[r], expected[r]);
            solver_free(s);
        }
}

static void compare_on_all_seeds(BoundsMethod method) {
    for (int seed = 0; seed < SEEDS; seed++) {
        Problem p = problem_create(seed);
        if (method != BOUNDS_CROWN || p.activation == ACTIVATION_RELU)
            compare_with_oracle(&p, method);
        problem_free(&p);
    }
}

static void zonotope_matches_the_dense_one(void **state) {
    (void)state;
    compare_on_all_seeds(BOUNDS_ZONOTOPE);
}

static void intervals_match_the_dense_ones(void **state) {
    (void)state;
    compare_on_all_seeds(BOUNDS_INTERVAL);
}

static void crown_matches_the_dense_one(void **state) {
    (void)state;
    compare_on_all_seeds(BOUNDS_CROWN);
}

// The rigorous bounds get no tolerance, though on a point or a linear network they are attained.
static void no_output_lies_outside_a_bound_or_plane(void **state) {
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        Problem p = problem_create(SEEDS + seed);
        for (int rigorous = 0; rigorous < 2; rigorous++) {
            Solver *s = solver_create(&p.network, rigorous, isa_best());
            for (BoundsMethod method = 0; method <= BOUNDS_CROWN; method++) {
                solve(s, &p, method, NULL);
                for (int turn = 0; turn < POINTS; turn++) {
                    double x[MAX_INPUTS];
                    pick_point(x, &p, s, turn);
                    check_point(&p, s, x, rigorous ? 0 : 2e-5);
                }
            }
            solver_free(s);
        }
        problem_free(&p);
    }
}

static void crown_is_never_worse_than_intervals(void **state) {
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        Problem p = problem_create(seed);
        Solver *s = solver_create(&p.network, BOUNDS_RIGOROUS, isa_best());
        solve(s, &p, BOUNDS_INTERVAL, NULL);
        double interval = s->upper[0];
        solve(s, &p, BOUNDS_CROWN, NULL);
        check(s->upper[0] <= interval + 1e-9, "seed %d: %g > %g", seed, s->upper[0], interval);
        solver_free(s);
        problem_free(&p);
    }
}

static void a_child_box_stays_within_its_parents_neurons(void **state) {
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        Problem p = problem_create(seed);
        Solver *s = solver_create(&p.network, BOUNDS_RIGOROUS, isa_best());
        size_t neurons = bounds_neuron_count(s->prepared);
        Interval *parent = allocate(neurons, 2 * sizeof(Interval));
        check(parent, "out of memory");
        Interval *child = parent + neurons;
        solve(s, &p, BOUNDS_CROWN, NULL);
        bounds_save_neurons(s->workspace, parent);
        p.box[0].upper = (p.box[0].lower + p.box[0].upper) / 2;
        solve(s, &p, BOUNDS_CROWN, parent);
        bounds_save_neurons(s->workspace, child);
        for (size_t i = 0; i < neurons; i++)
            check(child[i].lower >= parent[i].lower - 1e-9 &&
                      child[i].upper <= parent[i].upper + 1e-9,
                  "seed %d: neuron %zu grew", seed, i);
        for (int turn = 0; turn < POINTS; turn++) {
            double x[MAX_INPUTS];
            pick_point(x, &p, s, turn);
            check_point(&p, s, x, 0);
        }
        free(parent);
        solver_free(s);
        problem_free(&p);
    }
}

static void check_unbounded(Solver *s, const Problem *p) {
    for (BoundsMethod method = 0; method <= BOUNDS_CROWN; method++) {
        solve(s, p, method, NULL);
        check(s->upper[0] == INFINITY && s->offsets[0] == INFINITY && s->coefficients[0] == 0,
              "seed %d, method %d: %g", p->seed, method, s->upper[0]);
    }
}

static void bad_numbers_bound_nothing(void **state) {
    (void)state;
    const double bad[] = {NAN, INFINITY, -INFINITY};
    const Interval boxes[] = {{NAN, 1}, {0, NAN}, {0, INFINITY}, {1, 0}, {-1e300, 1e300}};
    for (int seed = 0; seed < 120; seed++) {
        Problem p = problem_create(seed);
        Solver *s = solver_create(&p.network, seed % 2, isa_best());
        Problem bad_box = p;
        bad_box.box[random_below(&p.random, p.inputs)] = boxes[seed % COUNT_OF(boxes)];
        check_unbounded(s, &bad_box);
        double *entry = &p.rows[random_below(&p.random, p.outputs)];
        *entry = bad[seed / 3 % 3];
        check_unbounded(s, &p);
        *entry = 1;
        solver_free(s);
        if (p.network.parameter_count > 0) {
            int index = random_below(&p.random, (int)p.network.parameter_count);
            p.network.parameters[index] = (real)bad[seed / 3 % 3];
            s = solver_create(&p.network, seed % 2, isa_best());
            check_unbounded(s, &p);
            solver_free(s);
        }
        problem_free(&p);
    }
}

static void differences_get_the_bounds_of_their_rows(void **state) {
    (void)state;
    for (int seed = 0; seed < 120; seed++) {
        Problem p = problem_create(seed);
        OutputDifference differences[MAX_ROWS];
        memset(p.rows, 0, (size_t)p.count * p.outputs * sizeof(double));
        for (int r = 0; r < p.count; r++) {
            int plus = random_below(&p.random, p.outputs + 1) - 1;
            int minus = random_below(&p.random, p.outputs + 1) - 1;
            differences[r] = (OutputDifference){plus, minus};
            for (int o = 0; o < p.outputs; o++)
                p.rows[r * p.outputs + o] = (o == plus) - (o == minus);
        }
        Solver *s = solver_create(&p.network, BOUNDS_RIGOROUS, isa_best());
        for (BoundsMethod method = 0; method <= BOUNDS_CROWN; method++) {
            double upper[MAX_ROWS], x[MAX_INPUTS];
            solve(s, &p, method, NULL);
            bounds_maximise_differences(s->workspace, differences, p.count, upper);
            for (int r = 0; r < p.count; r++)
                check_near(upper[r], s->upper[r], 1e-12 * (1 + fabs(upper[r])));
            for (int turn = 0; turn < 6; turn++) {
                pick_point(x, &p, s, turn);
                check_point(&p, s, x, 0);
            }
        }
        solver_free(s);
        problem_free(&p);
    }
}

static void a_network_that_only_scales_gives_the_plane_of_a_sparse_row(void **state) {
    (void)state;
    Network network = {0};
    Shape shape = {3, 1, 1};
    check_ok(network_append(&network,
                            (Layer){{LINEAR_NONE, .in = shape, .out = shape}, .norm = NORM_FIXED}));
    Solver *s = solver_create(&network, BOUNDS_RIGOROUS, isa_best());
    bounds_enclose(s->workspace, BOUNDS_CROWN, (Interval[]){{0, 1}, {0, 1}, {0, 1}}, NULL);
    bounds_maximise(s->workspace, (double[]){0, 0, 2}, 1, s->upper,
                    &(Planes){s->coefficients, s->offsets});
    assert_true(s->coefficients[0] == 0 && s->coefficients[1] == 0 && s->coefficients[2] == 2);
    solver_free(s);
    network_free(&network);
}

// A row over all outputs would fill the block with one coefficient for each class.
static void a_margin_touches_two_of_many_outputs(void **state) {
    (void)state;
    enum { CLASSES = 3000 };
    Random random = random_stream(1);
    Network network = {0};
    Geometry g = {LINEAR_DENSE, .in = {1, 1, 1}, .out = {CLASSES, 1, 1}};
    append_random_layer(&network, &random, (Layer){g, .norm = NORM_NONE});
    Solver *s = solver_create(&network, BOUNDS_RIGOROUS, isa_best());
    bounds_enclose(s->workspace, BOUNDS_CROWN, &(Interval){1, 1}, NULL);
    const double *block = memset(s->workspace->coefficients[1], 0xff, CLASSES * sizeof(double));
    bounds_maximise_differences(s->workspace, &(OutputDifference){CLASSES - 1, 7}, 1, s->upper);
    long double *y = exact_output(&network, &(double){1});
    check_near(s->upper[0], y[CLASSES - 1] - y[7], 1e-9);
    assert_true(isnan(block[2 * BLOCK_MAX_ROWS]));
    free(y);
    solver_free(s);
    network_free(&network);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zonotope_matches_the_dense_one),
        cmocka_unit_test(intervals_match_the_dense_ones),
        cmocka_unit_test(crown_matches_the_dense_one),
        cmocka_unit_test(no_output_lies_outside_a_bound_or_plane),
        cmocka_unit_test(crown_is_never_worse_than_intervals),
        cmocka_unit_test(a_child_box_stays_within_its_parents_neurons),
        cmocka_unit_test(bad_numbers_bound_nothing),
        cmocka_unit_test(differences_get_the_bounds_of_their_rows),
        cmocka_unit_test(a_network_that_only_scales_gives_the_plane_of_a_sparse_row),
        cmocka_unit_test(a_margin_touches_two_of_many_outputs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

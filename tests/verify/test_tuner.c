// verify/tuner.h: its bounds hold whatever the tuning, improve on CROWN's, and branches close gaps.
#include "tests/verify/random_problem.h"
#include "verify/tuner.h"

enum { SEEDS = 210, STEPS = 8, BRANCHES = 4 };

typedef struct {
    Problem problem;
    Solver *solver;
    Tuner *tuner;
    float *tuning;
    size_t tuning_size;
} Session;

static Session session_open(Problem problem, BoundsArithmetic arithmetic, Isa isa) {
    Session s = {.problem = problem, .solver = solver_create(&problem.network, arithmetic, isa)};
    s.problem.count = 1;
    check_ok(tuner_create(&s.tuner, s.solver->workspace));
    solve(s.solver, &s.problem, BOUNDS_CROWN, NULL);
    s.tuning_size = tuner_start(s.tuner);
    s.tuning = allocate(s.tuning_size, sizeof(float));
    check(s.tuning, "out of memory");
    return s;
}

static void session_close(Session *s) {
    free(s->tuning);
    tuner_free(s->tuner);
    solver_free(s->solver);
    problem_free(&s->problem);
}

static TunerQuery query_of(const Session *s, int steps) {
    return (TunerQuery){
        .row = s->problem.rows, .goal = -INFINITY, .steps = steps, .tuning = s->tuning};
}

static double plane_maximum(const Session *s, const double *point) {
    double sum = s->solver->offsets[0];
    for (int i = 0; i < s->problem.inputs; i++)
        sum += s->solver->coefficients[i] * point[i];
    return sum;
}

static void without_steps_it_is_crown(void **state) {
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        Isa isa = seed / 2 % (isa_best() + 1);
        Session s = session_open(problem_create(seed), seed % 2, isa);
        double point[MAX_INPUTS];
        TunerQuery query = query_of(&s, 0);
        query.point = point;
        double bound = tuner_maximise(s.tuner, &query);
        check_near(bound, plane_maximum(&s, point), 2e-5 * (1 + fabs(bound)));
        session_close(&s);
    }
}

static void check_bound_holds(Session *s, double bound) {
    s->solver->upper[0] = bound;
    for (int turn = 0; turn < 9; turn++) {
        double x[MAX_INPUTS];
        pick_point(x, &s->problem, s->solver, turn);
        check_point(&s->problem, s->solver, x, 0);
    }
}

static void steps_tighten_and_stay_sound(void **state) {
    (void)state;
    int tuned[4] = {0}, tightened[4] = {0};
    for (int seed = 0; seed < SEEDS; seed++) {
        Session s = session_open(problem_create(seed), BOUNDS_RIGOROUS, isa_best());
        TunerQuery query = query_of(&s, STEPS);
        double crown = s.solver->upper[0], bound = tuner_maximise(s.tuner, &query);
        check_bound_holds(&s, bound);
        tuned[s.problem.activation] += bound < crown - 1e-4;
        query.steps = 0;
        check_near(tuner_maximise(s.tuner, &query), bound, 1e-5 * (1 + fabs(bound)));

        for (size_t i = 0; i < s.tuning_size; i++)
            s.tuning[i] = i % 7 ? (float)random_normal(&s.problem.random) : NAN;
        check_bound_holds(&s, tuner_maximise(s.tuner, &query));

        tuner_tighten(s.tuner, s.problem.box, 2, INFINITY);
        double upper;
        bounds_maximise(s.solver->workspace, s.problem.rows, 1, &upper, NULL);
        check_bound_holds(&s, upper);
        tightened[s.problem.activation] += upper < crown - 1e-4;
        session_close(&s);
    }
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
        check(tuned[f] >= 10 && tightened[f] >= 3, "%s: %d tuned, %d tightened",
              activation_names[f], tuned[f], tightened[f]);
}

// Forcing neurons to the sides that a point takes must keep that point, by branches or by ranges.
static void check_branches_keep(Session *s, const double *x) {
    Problem at_x = s->problem;
    for (int i = 0; i < at_x.inputs; i++)
        at_x.box[i] = (Interval){x[i], x[i]};
    size_t count = bounds_neuron_count(s->solver->prepared);
    Interval *z = allocate(count, 2 * sizeof(Interval));
    check(z, "out of memory");
    Interval *known = z + count;
    solve(s->solver, &at_x, BOUNDS_INTERVAL, NULL);
    bounds_save_neurons(s->solver->workspace, z);
    solve(s->solver, &s->problem, BOUNDS_CROWN, NULL);
    bounds_save_neurons(s->solver->workspace, known);
    tuner_start(s->tuner);

    Branch branches[BRANCHES];
    int next;
    TunerQuery query = query_of(s, STEPS);
    query.branches = branches, query.next = &next, query.wanted = 1;
    for (;; query.branch_count++) {
        s->solver->upper[0] = tuner_maximise(s->tuner, &query);
        check_point(&s->problem, s->solver, x, 0);
        if (next < 0 || query.branch_count == BRANCHES || z[next].lower * z[next].upper <= 0)
            break;
        check(known[next].lower < 0 && known[next].upper > 0, "neuron %d is not free", next);
        branches[query.branch_count] = (Branch){next, z[next].lower > 0};
        *(z[next].lower > 0 ? &known[next].lower : &known[next].upper) = 0;
    }
    solve(s->solver, &s->problem, BOUNDS_CROWN, known);
    check_point(&s->problem, s->solver, x, 0);
    free(z);
}

static void a_branch_keeps_the_points_that_obey_it(void **state) {
    (void)state;
    for (int seed = 0; seed < 2 * SEEDS; seed += 3) { // the ReLU networks
        Session s = session_open(problem_create(seed), BOUNDS_RIGOROUS, isa_best());
        for (int turn = 0; turn < 3; turn++) {
            double x[MAX_INPUTS];
            pick_point(x, &s.problem, s.solver, turn);
            check_branches_keep(&s, x);
        }
        session_close(&s);
    }
}

// relu(x - 0.5) + relu(-x - 0.5) on [-1, 1]
static Session two_hinges(double *row) {
    Problem p = {.inputs = 1, .outputs = 1, .box = {{-1, 1}}, .rows = row};
    append_dense_layer(&p.network, 1, 2, (float[]){1, -1}, (float[]){-.5F, -.5F}, ACTIVATION_RELU);
    append_dense_layer(&p.network, 2, 1, (float[]){1, 1}, (float[]){0}, ACTIVATION_NONE);
    return session_open(p, BOUNDS_RIGOROUS, isa_best());
}

static void multipliers_expose_an_impossible_branch(void **state) {
    (void)state;
    double *row = allocate(1, sizeof(double));
    check(row, "out of memory");
    *row = -1;
    Session s = two_hinges(row);
    TunerQuery query = query_of(&s, 50);
    check_near(tuner_maximise(s.tuner, &query), 0, 1e-9);
    query.branches = (Branch[]){{0, true}, {1, true}, {-5, true}, {99, false}};
    query.branch_count = 4;
    check(tuner_maximise(s.tuner, &query) < -1, "both hinges cannot be on");
    *row = NAN;
    check(tuner_maximise(s.tuner, &query) == INFINITY, "a NaN bounds nothing");

    *row = 1;
    s.problem.box[0].upper = 0;
    solve(s.solver, &s.problem, BOUNDS_CROWN, (Interval[]){{0, 1}, {-2, 1}, {-9, 9}});
    check(s.solver->upper[0] == -INFINITY, "the first hinge cannot be on left of 0");
    session_close(&s);
}

static void an_input_row_is_added_to_the_row(void **state) {
    (void)state;
    for (int seed = 0; seed < 150; seed++) {
        Problem p = problem_create(seed);
        BoundsNetwork *prepared = NULL;
        BoundsWorkspace *workspace = NULL;
        Tuner *tuner = NULL;
        check_ok(bounds_prepare_for_input_rows(&prepared, &p.network));
        check_ok(bounds_workspace_create(&workspace, prepared));
        check_ok(tuner_create(&tuner, workspace));
        bounds_enclose(workspace, BOUNDS_CROWN, p.box, NULL);
        tuner_start(tuner);
        double input_row[MAX_INPUTS], x[MAX_INPUTS];
        for (int i = 0; i < p.inputs; i++)
            input_row[i] = random_normal(&p.random);
        TunerQuery query = {p.rows, -INFINITY, 5, .point = x, .input_row = input_row};
        double bound = tuner_maximise(tuner, &query);

        long double *y = exact_output(&p.network, x), value = 0;
        for (int o = 0; o < p.outputs; o++)
            value += p.rows[o] * y[o];
        for (int i = 0; i < p.inputs; i++)
            value += input_row[i] * (long double)x[i];
        bool is_small_box = seed % 7 < 2; // the bound is then tight, at its point
        check(value <= bound && (!is_small_box || bound - value < 1e-3),
              "seed %d: %.20Lg, bound %.20g", seed, value, bound);
        free(y);
        tuner_free(tuner);
        bounds_workspace_free(workspace);
        bounds_network_free(prepared);
        problem_free(&p);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_input_row_is_added_to_the_row),
        cmocka_unit_test(without_steps_it_is_crown),
        cmocka_unit_test(steps_tighten_and_stay_sound),
        cmocka_unit_test(a_branch_keeps_the_points_that_obey_it),
        cmocka_unit_test(multipliers_expose_an_impossible_branch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

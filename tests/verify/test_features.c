// Balls with a radius and a range for each feature, against the exact box in double.
#include "base/random.h"
#include "net/architecture.h"
#include "net/attack.h"
#include "tests/support/check.h"
#include "verify/property/evaluate.h"
#include "verify/verifiers/verifier.h"

enum { INPUTS = 4, CLASSES = 3, GRID = 5, GRID_POINTS = GRID * GRID * GRID * GRID };

typedef struct {
    double value; // as the user has it, before it becomes a float
    Feature feature;
    double scale; // of its changes
} Column;

// Its size, its offset and its radius are each of any order. The range may cut on either side.
static Column random_column(Random *random, double largest_offset) {
    double scale = pow(10, random_uniform(random, -6, 6));
    double offset = scale * pow(largest_offset, random_uniform(random, 0, 1));
    double value = offset * random_uniform(random, -1, 1);
    double radius = random_below(random, 5) ? scale * random_uniform(random, 0, 0.6) : 0;
    double room[2];
    for (int side = 0; side < 2; side++) {
        int kind = random_below(random, 4);
        room[side] = kind == 0 ? 0 : kind == 1 ? INFINITY : scale * random_uniform(random, 0, 1);
    }
    return (Column){value, {radius, value - room[0], value + room[1]}, scale};
}

static Interval exact_box(Column column) {
    Feature feature = column.feature;
    return (Interval){fmax(feature.low, column.value - feature.radius),
                      fmin(feature.high, column.value + feature.radius)};
}

static void the_ball_holds_the_exact_box_and_little_more(void **state) {
    (void)state;
    Random random = random_stream(1);
    for (int trial = 0; trial < 100000; trial++) {
        Column column = random_column(&random, 1e10);
        Interval exact = exact_box(column);
        float value = (float)column.value;
        Interval ball = ball_input_range(&column.feature, 0, value, 1, 0);
        double excess = 3 * FLT_EPSILON * (fabs(column.value) + column.feature.radius);
        check(ball.lower <= exact.lower && ball.upper >= exact.upper, "trial %d: too small", trial);
        check(ball.lower >= exact.lower - excess && ball.upper <= exact.upper + excess,
              "trial %d: too large", trial);

        // Where the complete verifier looks for a counterexample.
        Interval inner = ball_input_range(&column.feature, 0, value, 1, -3 * BALL_ROUNDING);
        float lower = (float)inner.lower, upper = (float)inner.upper;
        check((lower == value || lower >= exact.lower) && (upper == value || upper <= exact.upper),
              "trial %d: a counterexample may lie outside", trial);
    }
}

typedef struct {
    Network network;
    Column columns[INPUTS];
    Feature features[INPUTS];
    float sample[INPUTS];
    int label;
} Problem;

static void pose(Problem *problem, Random *random) {
    Network *network = &problem->network;
    Architecture layers = {"Fc 6, no-bn", ACTIVATION_RELU, {INPUTS, 1, 1}, .classes = CLASSES};
    check_ok(architecture_build(network, &layers));
    check_ok(network_prepend_norm(network));
    for (size_t i = 0; i < network->parameter_count; i++)
        network->parameters[i] = (real)random_uniform(random, -1, 1);
    double x[INPUTS], y[CLASSES];
    for (int i = 0; i < INPUTS; i++) {
        Column column = problem->columns[i] = random_column(random, 100);
        problem->features[i] = column.feature;
        problem->sample[i] = (float)(x[i] = column.value);
        network->constants[i] = (real)(1 / column.scale);
        network->constants[INPUTS + i] = (real)(-column.value / column.scale);
    }
    network->features = problem->features;
    check_ok(evaluate_in_double(y, network, x));
    problem->label = 0;
    for (int k = 1; k < CLASSES; k++)
        problem->label = y[k] > y[problem->label] ? k : problem->label;
}

static double largest_margin_on_grid(const Problem *problem) {
    double largest = -INFINITY;
    for (int point = 0; point < GRID_POINTS; point++) {
        double x[INPUTS], y[CLASSES];
        for (int i = 0, rest = point; i < INPUTS; i++, rest /= GRID) {
            Interval box = exact_box(problem->columns[i]);
            x[i] = box.lower + (box.upper - box.lower) * (rest % GRID) / (GRID - 1);
        }
        check_ok(evaluate_in_double(y, &problem->network, x));
        for (int k = 0; k < CLASSES; k++)
            largest = k == problem->label ? largest : fmax(largest, y[k] - y[problem->label]);
    }
    return largest;
}

// Returns whether it proves the sample.
static bool check_verifier(const VerifierSpec *verifier, const Problem *problem, double largest) {
    double columns[VERIFIER_MAX_COLUMNS] = {0};
    float *counterexample = NULL;
    VerifierCall call = {.network = &problem->network,
                         .samples = {problem->sample, &problem->label, 1},
                         .eps = 1,
                         .unbroken = (const bool[]){true},
                         .budget = 1e7,
                         .counterexamples = &counterexample};
    for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++)
        call.columns[c] = &columns[c];
    check_ok(verifier->run(verifier, &call));
    double rounding = verifier->arithmetic == BOUNDS_RIGOROUS ? 0 : 1e-4;
    check(!verifier->margin || columns[1] >= largest - rounding, "%s bounds %g by %g",
          verifier->name, largest, columns[1]);
    check(!columns[0] || largest < 0, "%s proves a sample with the margin %g", verifier->name,
          largest);
    for (int i = 0; counterexample && i < INPUTS; i++) {
        Interval box = exact_box(problem->columns[i]);
        bool is_inside = counterexample[i] >= box.lower && counterexample[i] <= box.upper;
        check(is_inside || counterexample[i] == problem->sample[i], "a counterexample is outside");
    }
    free(counterexample);
    return columns[0] == 1;
}

static void every_verifier_bounds_the_exact_box(void **state) {
    (void)state;
    Random random = random_stream(2);
    int robust = 0, proved = 0, trials = 150;
    for (int trial = 0; trial < trials; trial++) {
        Problem problem;
        pose(&problem, &random);
        double largest = largest_margin_on_grid(&problem);
        bool is_proved = false;
        for (int v = 0; verifiers[v]; v++)
            is_proved |= check_verifier(verifiers[v], &problem, largest);
        robust += largest < 0;
        proved += is_proved;
        network_free(&problem.network);
    }
    check(robust < trials - 15 && proved >= robust - 3, "%d of %d are proved", proved, robust);
}

// A step of twice the radius, with the sign of the gradient, ends at a corner.
static void an_attack_reaches_the_ends_of_each_feature(void **state) {
    (void)state;
    const Backend *backend = NULL;
    check_ok(backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}));
    Random random = random_stream(3);
    for (int trial = 0; trial < 20; trial++) {
        Problem problem;
        pose(&problem, &random);
        problem.network.layers[1].activation = ACTIVATION_TANH; // whose gradient is never 0
        Model model;
        check_ok(model_create(&model, backend, &problem.network));
        Attacker attacker = attacker_create(&model, pass_create(&model, (SetForm){0}, 1), 1);
        Sets images = model_images(&model, 1);
        Sets points = model_sets(&model, images.shape, 1, 0, false);
        check_ok(model.status);
        backend->write_plane(&images, 0, problem.sample);
        Attack attack = {.loss = LOSS_MARGIN, .steps = 1, .step_size = 2};
        attack_run(&attacker, &attack, &points, (Ball){&images, 1}, &problem.label);
        real found[INPUTS];
        backend->read_plane(found, &points, 0);
        for (int i = 0; i < INPUTS; i++) {
            Interval box = exact_box(problem.columns[i]);
            double distance = fmin(fabs(found[i] - box.lower), fabs(found[i] - box.upper));
            check_near(distance / problem.columns[i].scale, 0, 1e-4);
        }
        model_destroy(&model);
        network_free(&problem.network);
    }
    backend->close();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ball_holds_the_exact_box_and_little_more),
        cmocka_unit_test(every_verifier_bounds_the_exact_box),
        cmocka_unit_test(an_attack_reaches_the_ends_of_each_feature)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

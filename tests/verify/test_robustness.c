// verify/robustness.h: margins, sizes, radii and the Lipschitz bound, and what must never verify.
#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/dense_bounds.h"
#include "tests/support/odd_networks.h"
#include "verify/robustness.h"

#include <omp.h>

enum { PIXELS = 2 * 7 * 7, SAMPLES = 6 };

typedef struct {
    Network network;
    int classes;
    float images[SAMPLES * PIXELS];
    int labels[SAMPLES];
} Classifier;

static int predict(const Classifier *c, const float *image) {
    double x[PIXELS];
    for (int i = 0; i < PIXELS; i++)
        x[i] = image[i];
    long double *y = exact_output(&c->network, x);
    int best = 0;
    for (int k = 1; k < c->classes; k++)
        best = y[k] > y[best] ? k : best;
    free(y);
    return best;
}

// A small CNN, and images that it classifies correctly, with many pixels at 0 and 1.
static Classifier classifier_create(Activation f, int classes) {
    Classifier c = {.classes = classes};
    Random random = random_stream(f);
    Shape input = {2, 7, 7}, first = {4, 4, 4}, second = {5, 2, 2}, hidden = {12, 1, 1};
    const Layer layers[] = {
        {.geometry = {.kind = LINEAR_NONE, .in = input, .out = input}, .norm = NORM_FIXED},
        {{LINEAR_CONV, input, first, 3, 3, 2, 2, 1, 1, NULL}, .norm = NORM_BATCH, .activation = f},
        {{LINEAR_CONV, first, second, 3, 3, 1, 1, 0, 0, NULL}, .norm = NORM_BATCH, .activation = f},
        {.geometry = {.kind = LINEAR_DENSE, .in = second, .out = hidden}, .activation = f},
        {.geometry = {.kind = LINEAR_DENSE, .in = hidden, .out = {classes, 1, 1}}}};
    for (int k = 0; k < COUNT_OF(layers); k++)
        append_random_layer(&c.network, &random, layers[k]);
    for (int i = 0; i < SAMPLES * PIXELS; i++)
        c.images[i] = (float)fmin(1, fmax(0, random_uniform(&random, -0.5, 1.5)));
    for (int i = 0; i < SAMPLES; i++)
        c.labels[i] = predict(&c, c.images + i * PIXELS);
    return c;
}

static Samples all_of(const Classifier *c) {
    return (Samples){c->images, c->labels, SAMPLES};
}

static Samples one_of(const Classifier *c, int i) {
    return (Samples){c->images + i * PIXELS, c->labels + i, 1};
}

static double margin_of(const Network *network, Verifier verifier, Samples sample, float eps) {
    double margin;
    check_ok(robustness_margins(&margin, network, verifier, sample, eps));
    return margin;
}

// upper[k] for the rows sign * logit k - weight * the true logit.
static void dense_logits(double *upper, const Classifier *c, int sample, BoundsMethod method,
                         float eps, double sign, double weight) {
    Interval box[PIXELS];
    for (int i = 0; i < PIXELS; i++) {
        double pixel = c->images[sample * PIXELS + i];
        box[i] = (Interval){fmax(0, pixel - eps), fmin(1, pixel + eps)};
    }
    double *rows = allocate((size_t)c->classes * c->classes, sizeof(double));
    check(rows, "out of memory");
    for (int k = 0; k < c->classes; k++) {
        rows[k * c->classes + k] += sign;
        rows[k * c->classes + c->labels[sample]] -= weight;
    }
    dense_bounds(upper, &c->network, method, box, rows, c->classes);
    free(rows);
}

static double dense_margin(const Classifier *c, int sample, BoundsMethod method, float eps) {
    double upper[150], margin = -INFINITY;
    dense_logits(upper, c, sample, method, eps, 1, 1);
    for (int k = 0; k < c->classes; k++)
        margin = k == c->labels[sample] ? margin : fmax(margin, upper[k]);
    return margin;
}

static void check_margins(const Classifier *c, int i, float eps, bool relu) {
    double margins[VERIFIER_RIGOROUS + 1];
    for (Verifier v = 0; v <= VERIFIER_RIGOROUS; v++)
        margins[v] = margin_of(&c->network, v, one_of(c, i), eps);
    check_near(margins[VERIFIER_ZONOTOPE], dense_margin(c, i, BOUNDS_ZONOTOPE, eps), 1e-4);
    check_near(margins[VERIFIER_INTERVAL], dense_margin(c, i, BOUNDS_INTERVAL, eps), 1e-4);
    if (relu)
        check_near(margins[VERIFIER_CROWN], dense_margin(c, i, BOUNDS_CROWN, eps), 1e-4);
    check_near(margins[VERIFIER_RIGOROUS], fmin(margins[0], fmin(margins[1], margins[2])), 1e-4);
    check(eps > 0 || margin_is_verified(margins[VERIFIER_RIGOROUS]), "a point should verify");
}

static void margins_match_the_dense_verifiers(void **state) {
    (void)state;
    const float radii[SAMPLES] = {0, 0.001F, 0.01F, 0.1F, 0.5F, 2};
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++) {
        Classifier c = classifier_create(f, f == ACTIVATION_RELU ? 150 : 3);
        for (int i = 0; i < SAMPLES; i++)
            check_margins(&c, i, radii[i], f == ACTIVATION_RELU);
        network_free(&c.network);
    }
}

static void results_depend_on_neither_threads_nor_batching(void **state) {
    (void)state;
    Classifier c = classifier_create(ACTIVATION_RELU, 10);
    int threads = omp_get_max_threads();
    for (Verifier v = 0; v <= VERIFIER_RIGOROUS; v++)
        for (int team = 1; team <= 3; team += 2) {
            double margins[SAMPLES];
            omp_set_num_threads(team);
            check_ok(robustness_margins(margins, &c.network, v, all_of(&c), 0.05F));
            for (int i = 0; i < SAMPLES; i++)
                check_near(margins[i], margin_of(&c.network, v, one_of(&c, i), 0.05F), 0);
        }
    omp_set_num_threads(threads);
    network_free(&c.network);
}

static void output_size_sums_the_generators(void **state) {
    (void)state;
    Classifier c = classifier_create(ACTIVATION_RELU, 40);
    double sizes[SAMPLES], upper[40], negated[40], expected = 0;
    check_ok(robustness_output_sizes(sizes, &c.network, all_of(&c), 0.1F));
    dense_logits(upper, &c, 1, BOUNDS_ZONOTOPE, 0.1F, 1, 0);
    dense_logits(negated, &c, 1, BOUNDS_ZONOTOPE, 0.1F, -1, 0);
    for (int k = 0; k < c.classes; k++)
        expected += (upper[k] + negated[k]) / 2;
    check_near(sizes[1], expected, 1e-5 * expected);
    network_free(&c.network);
}

static void largest_radius_is_plain_bisection(void **state) {
    (void)state;
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_TANH; f++) {
        Classifier c = classifier_create(f, 10);
        c.labels[0] = (c.labels[0] + 1) % c.classes;
        double radii[SAMPLES], sum = 0;
        check_ok(robustness_largest_radii(radii, &c.network, all_of(&c)));
        for (int i = 0; i < SAMPLES; i++) {
            float radius = 0;
            for (int step = 1; step <= 10; step++) {
                float trial = radius + ldexpf(1, -step);
                if (margin_of(&c.network, VERIFIER_ZONOTOPE, one_of(&c, i), trial) < 0)
                    radius = trial;
            }
            check_near(radii[i], radius, 0);
            sum += radius;
        }
        check(radii[0] == 0 && sum > 0, "only the misclassified sample should have radius 0");
        network_free(&c.network);
    }
}

static void check_never_verified(const Network *network, Samples sample, float eps) {
    for (Verifier v = 0; v <= VERIFIER_RIGOROUS; v++) {
        double margin = margin_of(network, v, sample, eps);
        check(!margin_is_verified(margin), "verifier %d gives the margin %g", v, margin);
    }
}

static void a_tie_is_never_verified(void **state) {
    (void)state;
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++) {
        Classifier c = classifier_create(f, 2);
        const Layer *last = &c.network.layers[c.network.layer_count - 1];
        int hidden = geometry_fan_in(&last->geometry);
        real *weights = c.network.parameters + last->weights;
        memcpy(weights + hidden, weights, hidden * sizeof(real));
        c.network.parameters[last->bias + 1] = c.network.parameters[last->bias];
        for (int i = 0; i < SAMPLES; i++) {
            c.labels[i] = i % 2;
            check_never_verified(&c.network, one_of(&c, i), i < 4 ? 0 : 0.01F);
        }
        network_free(&c.network);
    }
}

static void a_bad_number_is_never_verified(void **state) {
    (void)state;
    Classifier c = classifier_create(ACTIVATION_RELU, 3);
    const float pixels[] = {NAN, INFINITY, -INFINITY, 7};
    for (int i = 0; i < COUNT_OF(pixels); i++) {
        c.images[i * PIXELS + 5] = pixels[i];
        check_never_verified(&c.network, one_of(&c, i), 1e-6F);
    }
    const Layer *layer = &c.network.layers[1];
    const float variances[] = {INFINITY, NAN, -1};
    for (int i = 0; i < COUNT_OF(variances); i++) {
        c.network.constants[layer->norm_constants + layer->geometry.out.channels] = variances[i];
        check_never_verified(&c.network, one_of(&c, SAMPLES - 1), 0);
    }
    double lipschitz;
    check_ok(lipschitz_bound(&lipschitz, &c.network));
    check(lipschitz == INFINITY, "the Lipschitz bound is %g", lipschitz);
    network_free(&c.network);
}

// The other logit is the larger, and overflows float or double on its way.
static void an_overflow_is_never_verified(void **state) {
    (void)state;
    Network network = {0};
    for (int depth = 0; depth < 12; depth++) {
        append_dense_layer(&network, 2, 2, (float[]){1e30F, 0, -1e30F, 3e30F}, (float[]){0, 0},
                           depth % 2 ? ACTIVATION_NONE : ACTIVATION_RELU);
        check_never_verified(&network, (Samples){(float[]){0.5F, 0.5F}, (int[]){0}, 1}, 0.01F);
    }
    network_free(&network);
}

// The other logit is (2^60 + x - 2^60) = x > 0.25, but 0 in float and in double.
static void cancellation_does_not_fool_the_rigorous_verifier(void **state) {
    (void)state;
    Network network = {0};
    append_dense_layer(&network, 1, 1, (float[]){1}, (float[]){0x1p60F}, ACTIVATION_RELU);
    append_dense_layer(&network, 1, 2, (float[]){0, 1}, (float[]){0.25F, -0x1p60F}, 0);
    Samples sample = {(float[]){0.5F}, (int[]){0}, 1};
    check(margin_of(&network, VERIFIER_ZONOTOPE, sample, 0.1F) < 0, "rounding should mislead here");
    check(margin_of(&network, VERIFIER_RIGOROUS, sample, 0.1F) >= 0.35, "the true margin is 0.35");
    network_free(&network);
}

// 10 x - 7 ties at x = 0.7, and 0.7F is less than that.
static void the_rigorous_ball_has_the_real_radius(void **state) {
    (void)state;
    Network network = {0};
    append_dense_layer(&network, 1, 2, (float[]){0, 10}, (float[]){0, -7}, ACTIVATION_NONE);
    Samples sample = {(float[]){0}, (int[]){0}, 1};
    check(margin_of(&network, VERIFIER_RIGOROUS, sample, 0.7F) >= 0, "the ball reaches the tie");
    check(margin_of(&network, VERIFIER_RIGOROUS, sample, 0.69999F) < 0, "this one does not");
    network_free(&network);
}

static void wrong_arguments_are_refused(void **state) {
    (void)state;
    Classifier c = classifier_create(ACTIVATION_RELU, 3), single = classifier_create(1, 1);
    double out[SAMPLES];
    check_fails(robustness_margins(out, &c.network, 0, all_of(&c), -0.1F), "radius");
    check_fails(robustness_output_sizes(out, &c.network, all_of(&c), NAN), "radius");
    check_fails(robustness_margins(out, &single.network, 0, all_of(&single), 0), "classifier");
    c.labels[2] = 3;
    check_fails(robustness_margins(out, &c.network, 0, all_of(&c), 0), "label 3");
    check_fails(robustness_largest_radii(out, &c.network, all_of(&c)), "label 3");
    check_fails(lipschitz_bound(out, &(Network){0}), "no layers");
    network_free(&c.network);
    network_free(&single.network);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(margins_match_the_dense_verifiers),
        cmocka_unit_test(results_depend_on_neither_threads_nor_batching),
        cmocka_unit_test(output_size_sums_the_generators),
        cmocka_unit_test(largest_radius_is_plain_bisection),
        cmocka_unit_test(a_tie_is_never_verified),
        cmocka_unit_test(a_bad_number_is_never_verified),
        cmocka_unit_test(an_overflow_is_never_verified),
        cmocka_unit_test(cancellation_does_not_fool_the_rigorous_verifier),
        cmocka_unit_test(the_rigorous_ball_has_the_real_radius),
        cmocka_unit_test(wrong_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

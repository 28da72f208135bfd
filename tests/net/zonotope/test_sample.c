// The bounds that are trained on, against those of the verifier.
#include "base/memory.h"
#include "kernels/reference/reference.h"
#include "net/zonotope/sample.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "verify/bounds.h"

enum { NETWORKS = 150, MOST_VALUES = 2048 };

static void verify(double *margins, const Network *network, const real *centres, const real *radii,
                   int label) {
    static Interval box[MOST_VALUES];
    BoundsNetwork *prepared = NULL;
    BoundsWorkspace *workspace = NULL;
    check_ok(bounds_prepare(&prepared, network, BOUNDS_FAST));
    check_ok(bounds_workspace_create(&workspace, prepared));
    for (int i = 0; i < shape_size(network_input(network)); i++)
        box[i] = (Interval){centres[i] - radii[i], centres[i] + radii[i]};
    bounds_enclose(workspace, BOUNDS_ZONOTOPE, box, NULL);
    for (int k = 0; k < shape_size(network_output(network)); k++) {
        margins[k] = 0;
        if (k != label)
            bounds_maximise_differences(workspace, &(OutputDifference){k, label}, 1, &margins[k]);
    }
    bounds_workspace_free(workspace);
    bounds_network_free(prepared);
}

// Several samples go through one SampleZonotope, so none may leave anything behind.
static void check_network(const Network *network, const LevelKernels *kernels, Random *random) {
    static real centres[MOST_VALUES], radii[MOST_VALUES], margins[MOST_VALUES];
    static double expected[MOST_VALUES];
    int classes = shape_size(network_output(network));
    check(classes <= MOST_VALUES, "too many outputs");
    Model model;
    check_ok(model_create(&model, &reference_backend, network));
    FoldedNetwork folded = folded_create(&model);
    SampleZonotope zonotope = zonotope_create(&folded);
    check_ok(model.status);
    zonotope.kernels = kernels;
    Pass *pass = pass_create(&model, (SetForm){0}, 1);
    check_ok(model.status);
    Sets points = pass_allocate_input(pass);
    pass_forward(pass, &points, PASS_FROZEN); // under the running statistics
    folded_load(&folded, pass);
    static const double widest[] = {0.4, 0.01, 0.1};
    for (int sample = 0; sample < COUNT_OF(widest); sample++) {
        for (int i = 0; i < shape_size(network_input(network)); i++) {
            centres[i] = (real)random_uniform(random, 0, 1);
            radii[i] = (real)fmax(0, widest[sample] * random_uniform(random, -0.2, 1));
        }
        int label = random_below(random, classes);
        verify(expected, network, centres, radii, label);
        zonotope_forward(&zonotope, margins, centres, radii, label);
        for (int k = 0; k < classes; k++)
            check_near(margins[k], expected[k], 1e-4 * (1 + fabs(expected[k])));
        zonotope_backward(&zonotope, margins);
    }
    model_destroy(&model);
}

static void the_margins_are_those_of_the_verifier(void **state) {
    (void)state;
    static const LevelKernels *const versions[] = {SIMD_VERSIONS(level_kernels)};
    Random random = random_stream(1);
    for (int i = 0; i < NETWORKS; i++) {
        Network network = odd_network(&random, ACTIVATION_RELU + i % 3);
        for (int isa = 0; isa < COUNT_OF(versions); isa++)
            if (isa_supported(isa))
                check_network(&network, versions[isa], &random);
        network_free(&network);
    }
}

static void a_network_with_branches_is_refused(void **state) {
    (void)state;
    Random random = random_stream(2);
    Network network = {0};
    Geometry sparse = odd_sparse_geometry(&random, (Shape){1, 2, 2}, (Shape){3, 1, 1});
    append_random_layer(&network, &random, (Layer){.geometry = sparse});
    Model model;
    check_ok(model_create(&model, &reference_backend, &network));
    FoldedNetwork folded = folded_create(&model);
    zonotope_create(&folded);
    check_fails(model.status, "branches");
    model_destroy(&model);
    network_free(&network);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_margins_are_those_of_the_verifier),
                                       cmocka_unit_test(a_network_with_branches_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

// The output set of a pass holds the true outputs of its input set's points, on random networks.
#include "base/memory.h"
#include "net/pass.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"

enum { PROBES = 24 };

// One sample's set, on the host: [plane][neuron].
typedef struct {
    real *values;
    int size, generators, planes;
} HostSet;

static HostSet read_set(Model *model, const Sets *sets) {
    HostSet set = {.size = shape_size(sets->shape),
                   .generators = sets->generators,
                   .planes = sets_planes(sets)};
    set.values = model_host_array(model, (size_t)set.planes * set.size, sizeof(real));
    check(set.values, "%s", error_message());
    for (int plane = 0; plane < set.planes; plane++)
        model->backend->read_plane(set.values + plane * set.size, sets, plane);
    return set;
}

static void fill_randomly(Model *model, Sets *sets, Random *random) {
    HostSet set = read_set(model, sets);
    for (int plane = 0; plane < set.planes; plane++) {
        double low = plane == 0 || plane > set.generators ? 0 : -0.1, high = plane == 0 ? 1 : 0.1;
        for (int i = 0; i < set.size; i++) // some inputs are not perturbed at all
            set.values[i] = plane && i % 4 == 0 ? 0 : (real)random_uniform(random, low, high);
        model->backend->write_plane(sets, plane, set.values);
    }
}

static double random_factor(Random *random, bool corner) {
    double factor = random_uniform(random, -1, 1);
    return corner ? copysign(1, factor) : factor;
}

// An input generator keeps its factor through the network. So the output must lie within the
// errors of the point with the same factors, which is much more than lying within the bounds.
static void check_probe(const Network *network, HostSet in, HostSet out, Random *random,
                        bool corner) {
    double *factors = allocate(in.planes, sizeof(double)), *x = allocate(in.size, sizeof(double));
    check(factors && x, "%s", error_message());
    for (int plane = 0; plane < in.planes; plane++) {
        factors[plane] = plane ? random_factor(random, corner) : 1;
        for (int i = 0; i < in.size; i++)
            x[i] += in.values[plane * in.size + i] *
                    (plane > in.generators ? random_factor(random, corner) : factors[plane]);
    }
    long double *y = exact_output(network, x);
    for (int i = 0; i < out.size; i++) {
        double predicted = 0, errors = 0;
        for (int plane = 0; plane < out.planes; plane++) {
            double value = out.values[plane * out.size + i];
            predicted += plane <= in.generators ? factors[plane] * value : 0;
            errors += plane > in.generators ? fabs(value) : 0;
        }
        check_near(y[i], predicted, errors + 2e-5 * (1 + errors + fabs(predicted)));
    }
    free(y);
    free(x);
    free(factors);
}

static void check_network(const Backend *backend, Random *random, Activation f, SetForm form) {
    Network network = odd_network(random, f);
    Model model;
    check_ok(model_create(&model, backend, &network));
    Pass *pass = pass_create(&model, form, 1);
    check(pass, "%s", error_message());
    Sets input = pass_allocate_input(pass);
    fill_randomly(&model, &input, random);
    HostSet in = read_set(&model, &input),
            out = read_set(&model, pass_forward(pass, &input, PASS_FROZEN));
    for (int probe = 0; probe < PROBES; probe++)
        check_probe(&network, in, out, random, probe % 2);
    model_destroy(&model);
    network_free(&network);
}

static void points_and_corners_land_inside(void **state) {
    const Backend *backend = NULL;
    check_ok(backend_open(&backend, *state, &(BackendOptions){.threads = 1}));
    Random random = random_stream(1);
    for (Activation f = ACTIVATION_RELU; f <= ACTIVATION_SIGMOID; f++)
        for (Enclosure enclosure = ENCLOSURE_OURS; enclosure <= ENCLOSURE_MIN_SLOPE; enclosure++)
            for (int form = 0; form < 16; form++)
                check_network(backend, &random, f,
                              (SetForm){.generators = form & 1 ? 3 : 0,
                                        .box = form & 2,
                                        .errors_as_generators = form & 4,
                                        .enclosure = enclosure});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(points_and_corners_land_inside, "cpu"),
        cmocka_unit_test_prestate(points_and_corners_land_inside, "reference")};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

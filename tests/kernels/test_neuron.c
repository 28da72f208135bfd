// Properties of one neuron's band.
#include "base/memory.h"
#include "base/random.h"
#include "kernels/math/neuron.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"

enum { ROUNDS = 3000, PROBES = 40 };

static void random_interval(Random *random, real *l, real *u) {
    double centre = random_normal(random) * pow(10, random_uniform(random, -2, 1));
    double radius = pow(10, random_uniform(random, -5, 1.5));
    *l = (real)(centre - radius);
    *u = (real)(centre + radius);
}

static double rounding(real l, real u) {
    return 4e-7 * (1 + fmaxf(fabsf(l), fabsf(u)));
}

static void the_band_holds_the_activation(void **state) {
    (void)state;
    Random random = random_stream(1);
    for (int round = 0; round < 3 * ROUNDS; round++) {
        Activation f = ACTIVATION_RELU + round % 3;
        real l = 0, u = 0;
        random_interval(&random, &l, &u);
        Band band = enclose(f, round / 3 % 4, l, u);
        for (int probe = 0; probe <= PROBES; probe++) {
            double x = l + ((double)u - l) * probe / PROBES;
            double error = (double)exact_activation(f, x) - band.slope.value * x;
            check(error >= band.lower.value - rounding(l, u) &&
                      error <= band.upper.value + rounding(l, u),
                  "activation %d leaves its band on [%g, %g] at %g", f, l, u, x);
        }
    }
}

static void our_area_is_never_larger_than_singhs(void **state) {
    (void)state;
    Random random = random_stream(2);
    int clearly_smaller = 0;
    for (int round = 0; round < 2 * ROUNDS; round++) {
        Activation f = round % 2 ? ACTIVATION_TANH : ACTIVATION_SIGMOID;
        real l = 0, u = 0;
        random_interval(&random, &l, &u);
        Band ours = enclose(f, ENCLOSURE_OURS, l, u), singh = enclose(f, ENCLOSURE_SINGH, l, u);
        double height = ours.upper.value - ours.lower.value;
        double singh_height = singh.upper.value - singh.lower.value;
        check(height <= singh_height + rounding(l, u), "on [%g, %g]: %g against %g", l, u, height,
              singh_height);
        clearly_smaller += height + 1e-3 < singh_height;
    }
    check(clearly_smaller > ROUNDS / 10, "ours is hardly ever smaller");
}

static void degenerate_intervals_stay_finite(void **state) {
    (void)state;
    static const real centres[] = {0, 1e-38F, -1e-20F, 0.3F, -9, 20, -100, 1e4F, -1e12F};
    static const real radii[] = {0, 1e-44F, 1e-38F, 1e-20F, 1e-7F, 0.005F, 1, 200, 1e12F};
    for (int kind = 0; kind < 9; kind++)
        for (int i = 0; i < COUNT_OF(centres) * COUNT_OF(radii); i++) {
            Activation f = ACTIVATION_RELU + kind % 3;
            NeuronInput in = {centres[i / COUNT_OF(radii)], radii[i % COUNT_OF(radii)], 0, 1, 0, 0};
            real gain = 0;
            NeuronOutput y = neuron_forward(f, kind / 3, in);
            NeuronInput d =
                neuron_backward(f, kind / 3, in, (NeuronOutput){1, in.spread, 1, 1}, &gain);
            check(isfinite(y.centre + y.gain + y.box + y.error) &&
                      isfinite(d.centre + d.spread + d.box + d.scale + d.shift + gain),
                  "activation %d, enclosure %d at %g +- %g", f, kind / 3, in.centre, in.spread);
            if (in.spread == 0)
                check_near(y.centre, exact_activation(f, in.centre), 1e-6 * (1 + fabsf(in.centre)));
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_band_holds_the_activation),
                                       cmocka_unit_test(our_area_is_never_larger_than_singhs),
                                       cmocka_unit_test(degenerate_intervals_stay_finite)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

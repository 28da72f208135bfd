#include "harness/training/allowance.h"
#include "tests/support/check.h"

enum { EPOCHS = 70, EPOCH_SECONDS = 100, PROBES_IN_WHOLE = 25 };

typedef struct {
    int first, measured; // epochs
    double seconds;
} Outcome;

// A run whose measurement takes `early` seconds in the first epoch, and `late` in the others.
static Outcome simulate(double epoch_seconds, double early, double late) {
    Allowance allowance = {0};
    Outcome outcome = {.first = EPOCHS};
    for (int epoch = 0; epoch < EPOCHS; epoch++) {
        allowance_earn(&allowance, epoch_seconds);
        if (!allowance_permits_probe(allowance))
            continue;
        double whole = epoch ? late : early, probe = whole / PROBES_IN_WHOLE;
        bool goes_on = allowance_covers(allowance, whole);
        allowance_spend(&allowance, goes_on ? whole : probe, probe, whole);
        outcome.seconds += goes_on ? whole : probe;
        if (goes_on && outcome.measured++ == 0)
            outcome.first = epoch;
    }
    return outcome;
}

static void a_network_that_gets_cheap_is_soon_measured_in_every_epoch(void **state) {
    (void)state;
    Outcome outcome = simulate(EPOCH_SECONDS, 100, 2);
    check(outcome.first <= 3, "first measured in epoch %d", outcome.first);
    assert_int_equal(outcome.measured, EPOCHS - outcome.first);
}

static void a_network_that_stays_costly_is_measured_within_the_share(void **state) {
    (void)state;
    for (int whole = 4; whole <= 100; whole += 4) {
        Outcome outcome = simulate(EPOCH_SECONDS, whole, whole);
        check(outcome.measured > 0, "never measured at %d s", whole);
        check(outcome.seconds <= EPOCHS * (2 + 0.03 * EPOCH_SECONDS), "%g s spent at %d s",
              outcome.seconds, whole);
    }
}

static void a_small_network_has_no_gap_however_short_its_epochs(void **state) {
    (void)state;
    assert_int_equal(simulate(0.1, 1.5, 1.5).measured, EPOCHS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_network_has_no_gap_however_short_its_epochs),
        cmocka_unit_test(a_network_that_gets_cheap_is_soon_measured_in_every_epoch),
        cmocka_unit_test(a_network_that_stays_costly_is_measured_within_the_share)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

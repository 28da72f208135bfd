#include "harness/evaluation/probe.h"
#include "harness/training/probe.h"
#include "tests/bench/settings.h"

static void rounding_and_one_flipped_trial_are_no_change(void **state) {
    (void)state;
    const char *stored = "a=1,0.5/2,0/3,1 b=1,1,4,2/1,1,4,2/1,1,4,2";
    assert_false(fingerprints_differ(stored, "a=1.00001,0.5/2,0.00001/3,1.00001"));
    assert_false(fingerprints_differ(stored, "a=1,0.5/7,7/3,1 c=9,9/9,9/9,9"));
    assert_false(fingerprints_differ(stored, "") || fingerprints_differ("", stored));
    assert_true(fingerprints_differ(stored, "a=nan,nan/2,0.001/3,1"));
    assert_string_equal(fingerprint_change(stored, "b=1,1,4,2/1,1,4,-2/1,1,5,2 a=1,0.5").name, "b");
    assert_false(fingerprints_differ("=/ , a", " a=,,/ ="));
}

static bool steps_differ(const char *a, const char *b) {
    Config first = settings(a), second = settings(b);
    return fingerprints_differ(training_fingerprint(&first).text,
                               training_fingerprint(&second).text);
}

static void a_small_change_of_the_loss_shows(void **state) {
    (void)state;
    assert_true(steps_differ("tau=0.01", "tau=0.0102"));
    assert_true(steps_differ("method=ibp", "method=ibp kappa=0.501"));
    assert_true(
        steps_differ("method=taps taps-split=5", "method=taps taps-split=5 taps-weight=4.1"));
    assert_false(steps_differ("arch=fc5", "arch=fc9 seed=7 eps=0.3 lr=1"));
}

static const char RELEASED_TRAINING[] =
    "warm-up=2.87427,0.876356,8.64038,-0.186837/2.20694,0.672891,7.36367,-10.7216/"
    "2.60978,0.795715,19.344,-3.12176 ramp=3.01283,0.918603,23.3365,-11.199/"
    "2.16752,0.660871,17.6017,-24.4331/2.7589,0.84118,38.4279,-24.3737 "
    "full=3.78261,1.15331,54.7942,-0.566562/2.30205,0.701887,18.8089,-1.00644/"
    "3.57526,1.09009,73.1494,-12.6183";
static const char RELEASED_VERIFIERS[] =
    "zonotope=3.4641,-0.352077,2.26697,-0.555888/3.60555,-1.18713,3.30779,-0.436559/"
    "2,-0.199013,4.48616,-2.52222 interval=3,0.500743,2.18488,-0.903136/"
    "3.74166,-1.07979,3.02555,-0.240452/0,0,10.63,-6.36551 "
    "crown=3.31662,0.441107,2.34942,-0.731999/3.87298,-0.951094,3.06581,0.15576/"
    "2,-0.199013,4.2788,-2.4126 rigorous=3.4641,-0.352077,2.28172,-0.58874/"
    "3.87298,-0.951094,3.06662,0.157646/2,-0.199013,4.26561,-2.41296 "
    "complete=3.60555,-0.244741,3.60555,-0.244741,0,0/"
    "3.87298,-0.951094,3.87298,-0.951094,0,0/2.44949,0.251169,2.44949,0.251169,0,0";

// Users' records hold such numbers. If this fails, their sweeps will ask to be done again: unless a
// method or verifier was meant to change, mend the code or rename the part.
static void this_build_agrees_with_the_release(void **state) {
    (void)state;
    Config config = settings("verifiers=all");
    Fingerprint training = training_fingerprint(&config),
                verifying = verifiers_fingerprint(&config);
    assert_true(strstr(training.text, "full=") && strstr(verifying.text, "complete="));
    assert_false(fingerprints_differ(training.text, RELEASED_TRAINING));
    assert_false(fingerprints_differ(verifying.text, RELEASED_VERIFIERS));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounding_and_one_flipped_trial_are_no_change),
        cmocka_unit_test(a_small_change_of_the_loss_shows),
        cmocka_unit_test(this_build_agrees_with_the_release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

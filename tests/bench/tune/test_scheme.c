#include "base/memory.h"
#include "base/random.h"
#include "bench/tune/scheme.h"
#include "tests/support/check.h"

#include <math.h>

static void starts_fill_each_stratum_once(void **state) {
    (void)state;
    const int strata[] = {8, 9, 25}; // powers of the first three bases
    for (int d = 0; d < COUNT_OF(strata); d++) {
        int hits[25] = {0};
        for (int i = 0; i < strata[d]; i++)
            hits[(int)(scheme_start(5, i).at[d] * strata[d])]++;
        for (int i = 0; i < strata[d]; i++)
            assert_int_equal(hits[i], 1);
    }
    assert_true(scheme_start(5, 0).at[0] != scheme_start(6, 0).at[0]);
}

static void neighbours_stay_near_and_inside(void **state) {
    (void)state;
    double distance = 0;
    for (int key = 0; key < 200; key++) {
        UnitPoint point = scheme_neighbour((UnitPoint){{0, 1, 0.5}}, key);
        for (int d = 0; d < MAX_COORDINATES; d++)
            assert_true(point.at[d] >= 0 && point.at[d] <= 1);
        distance += fabs(point.at[2] - 0.5) / 200;
    }
    check_near(distance, 0.12, 0.02);
}

static void the_ranking_spreads_over_the_front_and_skips_the_collapsed(void **state) {
    (void)state;
    const TradeOff trials[] = {{99.3, 0}, {98.7, 94}, {NAN, NAN}, {97, 96}, {98.6, 93.9}, {99, 80}};
    int order[COUNT_OF(trials)];
    const int expected[] = {1, 3, 5, 4, 0};
    assert_int_equal(scheme_rank(order, trials, COUNT_OF(trials), 98.5), COUNT_OF(expected));
    assert_memory_equal(order, expected, sizeof expected);
    assert_int_equal(scheme_choose(trials, COUNT_OF(trials), 98.5), 1);
    assert_int_equal(scheme_choose(trials, COUNT_OF(trials), 98.8), 5);
    assert_int_equal(scheme_choose(trials, COUNT_OF(trials), 0), 3);
    assert_int_equal(scheme_choose(trials, COUNT_OF(trials), 99.9), 1);
    assert_int_equal(scheme_choose(trials + 2, 1, 0), -1);
}

static void the_choice_is_never_dominated_nor_below_a_floor_that_was_reached(void **state) {
    (void)state;
    Random random = random_stream(3);
    for (int round = 0; round < 300; round++) {
        TradeOff trials[6];
        for (int i = 0; i < COUNT_OF(trials); i++)
            trials[i] = (TradeOff){95 + random_below(&random, 5), 90 + random_below(&random, 5)};
        TradeOff chosen = trials[scheme_choose(trials, COUNT_OF(trials), 98)];
        for (int i = 0; i < COUNT_OF(trials); i++) {
            TradeOff other = trials[i];
            assert_true(other.clean < 98 ||
                        (chosen.clean >= 98 && chosen.verified >= other.verified));
            assert_false(other.clean > chosen.clean && other.verified >= chosen.verified);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(starts_fill_each_stratum_once),
        cmocka_unit_test(neighbours_stay_near_and_inside),
        cmocka_unit_test(the_ranking_spreads_over_the_front_and_skips_the_collapsed),
        cmocka_unit_test(the_choice_is_never_dominated_nor_below_a_floor_that_was_reached)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

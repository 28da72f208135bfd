#include "base/memory.h"
#include "tests/support/check.h"
#include "verify/property/property.h"

#include <stdio.h>

#define VERSION "(vnnlib-version <2.0>)\n"
#define NETWORK(entries) VERSION "(declare-network f " entries ")\n"
#define SMALL NETWORK("(declare-input x real [1,2]) (declare-output y real [2])")
#define UNIT_BOX "(assert (and (>= x[0,0] 0) (<= x[0,0] 1) (>= x[0,1] 0) (<= x[0,1] 1)))\n"

static Property property;

static Status parse(const char *text) {
    property_free(&property);
    return property_parse(&property, text, "q.vnnlib");
}

static void inputs_count_row_by_row_and_one_after_another(void **state) {
    (void)state;
    char text[2048] = NETWORK("(declare-input a Real [2, 3,2]) (declare-input A real [ ])"
                              "(declare-output out_1 real[2,2])");
    size_t length = strlen(text);
    for (int i = 0; i < 12; i++)
        length += snprintf(text + length, sizeof text - length, "(assert (== a[%d, %d,%d] %d))",
                           i / 6, i / 2 % 3, i % 2, i);
    snprintf(text + length, sizeof text - length, "(assert (= A 12)) (assert (> out_1[1,0] 0))");
    check_ok(parse(text));
    assert_true(property.inputs == 13 && property.outputs == 4 && !property.network.is_float32);
    assert_string_equal(property.network.name, "f");
    for (int i = 0; i < 13; i++)
        assert_true(property.regions[0].box[i].lower == i && property.regions[0].box[i].upper == i);
    assert_true(property.terms[0].variable == 2 && !property.terms[0].is_input);
    assert_string_equal(property_input_name(&property, 9).text, "a[1,1,1]");
    assert_string_equal(property_input_name(&property, 12).text, "A");
}

static void comparisons_keep_their_meaning(void **state) {
    (void)state;
    check_ok(parse(SMALL UNIT_BOX "(assert (!= y[0] (- y[1] 1.0 (- x[0,0]))))"
                                  "(assert (or (== y[1] 0.5) (< (* 2.0 x[0,1]) x[0,0])))"));
    int satisfied = 0;
    for (int i = 0; i < 3 * 3 * 5 * 5; i++) {
        int halves[] = {i % 3, i / 3 % 3, i / 9 % 5 - 2, i / 45 - 2};
        double x[] = {halves[0] / 2.0, halves[1] / 2.0}, y[] = {halves[2] / 2.0, halves[3] / 2.0};
        bool expected = y[0] != y[1] - 1 + x[0] && (y[1] == 0.5 || 2 * x[1] < x[0]);
        assert_int_equal(region_is_satisfied(&property, property.regions, x, y), expected);
        satisfied += expected;
    }
    assert_in_range(satisfied, 50, 150);
}

static void what_is_not_supported_is_named(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SMALL "(declare-network g (equal-to f))", "line 3: several networks"},
        {NETWORK("(isomorphic-to g)"), "isomorphic-to"},
        {NETWORK("(declare-input x real [1]) (declare-hidden h real [1] \"h\")"), "hidden nodes"},
        {NETWORK("(declare-input x real [1] initialized)"), "initialized input"},
        {NETWORK("(declare-input x float16 [1])"), "the type float16"},
        {NETWORK("(declare-output y real [1]) (declare-output z real [1])"), "several outputs"},
        {SMALL "(assert (> (* x[0,0] y[0]) 0))", "only linear"},
        {"(vnnlib-version <3.0>)", "VNN-LIB <3.0> is not supported"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        check_fails(parse(cases[i][0]), cases[i][1]);
}

static void mistakes_are_explained(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"(vnnlib-version 2.0)", "such as <2.0>"},
        {"(declare-network f)", "start the file with"},
        {VERSION, "declares no network"},
        {VERSION VERSION, "put it first"},
        {VERSION "(declare-const X_0 Real)", "is not VNN-LIB 2"},
        {VERSION "(declare-network f (declare-input x real [1,", "ends inside"},
        {NETWORK("(declare-input x real [1])"), "has no output"},
        {NETWORK("(declare-output y real [1]) (declare-input x real [1])"), "inputs first"},
        {NETWORK("(declare-input x real [1]) (declare-output x real [1])"), "declared twice"},
        {NETWORK("(declare-input x real [1]) (declare-output y float32 [1])"), "mixed"},
        {NETWORK("(declare-input x [1])"), "expected a type"},
        {NETWORK("(declare-input x real [-1,2])"), "whole number"},
        {NETWORK("(declare-input x real [0])"), "0 elements"},
        {NETWORK("(declare-input x real [65536,65536])"), "4294967296 elements"},
        {NETWORK("(declare-input x real [1,1,1,1,1,1,1,1,1])"), "more than 8 axes"},
        {NETWORK("(declare-input x real [4096,4096]) (declare-output y real [])"), "no bounds"},
        {SMALL "(assert (> X[0,0] 0))", "X is not declared"},
        {SMALL "(assert (> x[1] 0))", "x[1] is no element of the shape [1,2]"},
        {SMALL "(assert (> x[0,2] 0))", "no element"},
        {SMALL "(assert (> y 0))", "no element"},
        {SMALL "(assert (and (== x[0,0] 0) (> x[0,1] 0)))", "x[0,1] has no upper bound"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        check_fails(parse(cases[i][0]), cases[i][1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inputs_count_row_by_row_and_one_after_another),
        cmocka_unit_test(comparisons_keep_their_meaning),
        cmocka_unit_test(what_is_not_supported_is_named),
        cmocka_unit_test(mistakes_are_explained),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    property_free(&property);
    return failed;
}

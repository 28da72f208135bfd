#include "base/memory.h"
#include "base/random.h"
#include "tests/support/check.h"
#include "verify/property/property.h"

#include <stdio.h>

#define DECLARATIONS "(declare-const X_0 Real) (declare-const Y_0 Real) (declare-const Y_1 Real)\n"
#define UNIT_BOX "(assert (>= X_0 0)) (assert (<= X_0 1))\n"

static Property property;

static Status parse(const char *assertions) {
    property_free(&property);
    char *text = format_text(DECLARATIONS "%s", assertions);
    check(text, "out of memory");
    Status status = property_parse(&property, text, "p.vnnlib");
    free(text);
    return status;
}

static bool holds(double x, double y0, double y1) {
    bool satisfied = false;
    for (int r = 0; r < property.region_count; r++)
        satisfied |= region_is_satisfied(&property, &property.regions[r], &x, (double[]){y0, y1});
    return satisfied;
}

static void nested_formulas_keep_their_meaning(void **state) {
    (void)state;
    check_ok(parse("(assert (and (<= -2 X_0) (<= X_0 2)))"
                   "(assert (or (and (< X_0 0) (or (>= Y_0 Y_1) (= Y_1 1)))"
                   "            (not (or (<= (* 2 X_0) 1) (and (> Y_0 (- 1)) (not (= Y_0 Y_1)))))))"
                   "(assert (or (<= (+ Y_0 (* Y_1 0.5) 1) (/ (- 3 Y_0) 2)) (not (< X_0 1.5))))"));
    int satisfied = 0;
    for (int i = 0; i < 11 * 11 * 11; i++) {
        int halves[] = {i % 11 - 5, i / 11 % 11 - 5, i / 121 - 5};
        double x = halves[0] / 2.0, y0 = halves[1] / 2.0, y1 = halves[2] / 2.0;
        bool expected =
            fabs(x) <= 2 &&
            ((x < 0 && (y0 >= y1 || y1 == 1)) || !(2 * x <= 1 || (y0 > -1 && y0 != y1))) &&
            (y0 + y1 * 0.5 + 1 <= (3 - y0) / 2 || x >= 1.5);
        check(holds(x, y0, y1) == expected, "wrong at %g, %g, %g", x, y0, y1);
        satisfied += expected;
    }
    assert_in_range(satisfied, 100, 1000);
}

static void clauses_share_their_box(void **state) {
    (void)state;
    check_ok(parse("(assert (or (and (>= X_0 0) (<= X_0 0.1)) (and (>= X_0 2) (<= X_0 3))"
                   "            (and (>= X_0 5) (<= X_0 4))))"
                   "(assert (or (>= Y_0 1) (>= Y_1 1) (<= Y_0 Y_1)))"));
    assert_int_equal(property.region_count, 2);
    assert_int_equal(property.empty_clauses, 3);
    for (int r = 0; r < 2; r++)
        assert_int_equal(property.regions[r].clause_count, 3);
    assert_true(holds(0.1, 1, 0));
    assert_false(holds(nextafter(0.1, 1), 1, 0));
}

static void a_decimal_becomes_its_nearest_double(void **state) {
    (void)state;
    Random random = random_stream(4);
    for (int trial = 0; trial < 500; trial++) {
        char number[48], text[160];
        snprintf(number, sizeof number, "%.*e", trial % 25,
                 ldexp(random_uniform(&random, -1, 1), 4 * trial - 1070));
        snprintf(text, sizeof text, "(assert (= X_0 %s)) (assert (>= Y_0 0))", number);
        check_ok(parse(text));
        check(property.regions[0].box[0].lower == strtod(number, NULL), "%s", number);
    }
}

static void case_and_comments_do_not_matter(void **state) {
    (void)state;
    check_ok(
        parse("(ASSERT (AND (>= x_0 0);(\n(<= X_0\xc2\xa0+1E0)))\t(Assert (>= y_1 .5)) ; end"));
    assert_true(holds(1, 0, 0.5));
    assert_false(holds(1, 0, 0.4));
    assert_false(holds(1, 0, NAN));
}

static void mistakes_get_their_line_and_a_remedy(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {UNIT_BOX "(assert (>= Y_0 0,5))", "p.vnnlib: line 3: "},
        {UNIT_BOX "(assert (>= Y_0 0,5))", "0.5"},
        {UNIT_BOX "(asert (>= Y_0 0))", "did you mean assert"},
        {UNIT_BOX "(assert (>= Y_2 0))", "Y_2 is not declared"},
        {UNIT_BOX "(assert (>= Y_0 0)", "ends inside"},
        {UNIT_BOX "(assert (>= Y_0))", "operand is missing"},
        {UNIT_BOX "(assert (>= Y_0 1e999))", "line 3"},
        {UNIT_BOX "(assert (>= Y_0 1e-99999999))", "exponent"},
        {UNIT_BOX "(assert (>= (* 1e300 1e300 Y_0) 0))", "overflows"},
        {UNIT_BOX "(assert (>= Y_0 (* 1e-1999 1e-1999 1e-1999)))", "simplify it"},
        {UNIT_BOX "(assert (>= (/ Y_0 0) 1))", "divided by 0"},
        {UNIT_BOX "(assert (>= (* Y_0 Y_1) 0))", "only linear"},
        {UNIT_BOX "(assert (or))", "line 3"},
        {"(assert (>= X_0 0)) (assert (>= Y_0 0))", "X_0 has no upper bound"},
        {"(declare-const X_2 Real)", "X_1 is not declared"},
        {"(declare-const X_99999999999 Real)", "limit"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        check_fails(parse(cases[i][0]), cases[i][1]);
}

static void marabous_format_is_named(void **state) {
    (void)state;
    static const char *const texts[] = {"x0 >= 0.6\nx0 <= 0.7\ny0 >= 3.9\n",
                                        "// class 1 wins\n\n  +y0 -y1 <= 0", "-0.5x12 +2x3 = 1"};
    property_free(&property);
    for (int i = 0; i < COUNT_OF(texts); i++)
        check_fails(property_parse(&property, texts[i], "p.txt"), "p.txt: this is Marabou's");
    check_fails(property_parse(&property, "x0,x1\n1,2\n", "p.csv"), "expected \"(\"");
}

static Status parse_repeated(const char *start, const char *piece, int count) {
    static char text[1 << 14];
    size_t length = snprintf(text, sizeof text, UNIT_BOX "%s", start);
    for (int i = 0; i < count; i++)
        length += snprintf(text + length, sizeof text - length, "%s", piece);
    return parse(text);
}

static void limits_are_kept(void **state) {
    (void)state;
    check_fails(parse_repeated("(assert ", "(and ", 1000), "nest more than");
    check_fails(parse_repeated("(assert (>= ", "(- ", 1000), "nest more than");
    check_fails(parse_repeated("(assert (>= (+ ", "Y_0 ", 2000), "variables in one comparison");
    check_fails(parse_repeated("(assert (>= Y_0 ", "0", 2000), "longer than");
    check_fails(parse_repeated("", "(assert (or (>= Y_0 0) (>= Y_1 0)))", 100), "multiplied out");
}

static void a_property_need_not_mention_the_outputs(void **state) {
    (void)state;
    check_ok(parse(UNIT_BOX));
    assert_true(!property.constrains_outputs && holds(0.5, 0, 0) && !holds(2, 0, 0));
    check_ok(parse(UNIT_BOX "(assert (<= 0 1))"));
    assert_true(holds(0.5, 0, 0));
    check_ok(parse(UNIT_BOX "(assert (<= 1 0))"));
    assert_false(holds(0.5, 0, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_property_need_not_mention_the_outputs),
        cmocka_unit_test(nested_formulas_keep_their_meaning),
        cmocka_unit_test(clauses_share_their_box),
        cmocka_unit_test(a_decimal_becomes_its_nearest_double),
        cmocka_unit_test(case_and_comments_do_not_matter),
        cmocka_unit_test(mistakes_get_their_line_and_a_remedy),
        cmocka_unit_test(marabous_format_is_named),
        cmocka_unit_test(limits_are_kept),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    property_free(&property);
    return failed;
}

#include "base/memory.h"
#include "bench/exchange/fit.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"

#define INPUTS "(declare-input a real [1,2]) (declare-input b real [1])"
#define OUTPUT "(declare-output y real [1,2])"
#define BOX "(assert (and (== a[0,0] 0) (== a[0,1] 1) (>= b[0] -7) (<= b[0] 2.5)))"

static Property property;
static OnnxModel model;

// The network takes the graph's three input values in another order.
static int make_model(void **state) {
    (void)state;
    static int order[] = {2, 0, 1};
    static OnnxTensorType inputs[2];
    inputs[0] = (OnnxTensorType){"float32", 2, {1, 2}};
    inputs[1] = (OnnxTensorType){"float32", 1, {1}};
    model = (OnnxModel){.input_order = order,
                        .inputs = inputs,
                        .input_count = 2,
                        .output = {"float32", 2, {1, 2}},
                        .output_count = 1};
    append_dense_layer(&model.network, 3, 2, (float[6]){0}, (float[2]){0}, ACTIVATION_NONE);
    return 0;
}

static int free_model(void **state) {
    (void)state;
    network_free(&model.network);
    property_free(&property);
    return 0;
}

static Status fit(const char *declarations, const char *assertions) {
    char *text =
        format_text("(vnnlib-version <2.0>) (declare-network f %s) %s", declarations, assertions);
    check(text, "out of memory");
    property_free(&property);
    check_ok(property_parse(&property, text, "query"));
    free(text);
    return fit_property_to_model(&property, &model, false);
}

static bool holds(const double *x, double y0) {
    return region_is_satisfied(&property, property.regions, x, (double[]){y0, 0});
}

static void boxes_and_terms_follow_the_networks_order(void **state) {
    (void)state;
    check_ok(fit(INPUTS OUTPUT, BOX "(assert (> y[0,0] b[0]))"));
    assert_true(holds((double[]){1, 2, 0}, 2.1));
    assert_false(holds((double[]){1, 2, 0}, 1.9));
    assert_false(holds((double[]){0, 1, 2}, 2.1));
}

static void declarations_must_be_the_networks(void **state) {
    (void)state;
    check_fails(fit(INPUTS "(declare-output y real [2,1])", BOX),
                "y is declared with the shape [2,1], but the network's output has [1,2]");
    check_fails(fit("(declare-input b real [1]) (declare-input a real [1,2])" OUTPUT, BOX),
                "b is declared with the shape [1], but the network's input has [1,2]");
    check_fails(fit("(declare-input b real [1])" OUTPUT, "(assert (== b[0] 0))"),
                "declares 1 input, but the network has 2");
    const char *floats = "(declare-input a float32 [1,2]) (declare-input b float32 [1])"
                         "(declare-output y float32 [1,2])";
    check_ok(fit(floats, BOX));
    model.output = (OnnxTensorType){"float64", 2, {1, 2}};
    check_fails(fit(floats, BOX), "the network's output is float64");
    check_ok(fit(INPUTS OUTPUT, BOX));
    model.output_count = 2;
    check_fails(fit(INPUTS OUTPUT, BOX), "several outputs");
    check_ok(fit_property_to_model(&property, &model, true));
}

static void an_output_of_a_softmax_is_not_compared_with_an_input(void **state) {
    (void)state;
    model.final = FINAL_SOFTMAX;
    check_ok(fit(INPUTS OUTPUT, BOX "(assert (and (> y[0,0] y[0,1]) (> b[0] a[0,1])))"));
    check_fails(fit(INPUTS OUTPUT, BOX "(assert (> y[0,0] b[0]))"), "Softmax");
    check_fails(fit(INPUTS OUTPUT, BOX "(assert (> y[0,0] (+ y[0,1] b[0])))"), "Softmax");
    check_fails(fit(INPUTS OUTPUT, BOX "(assert (> y[0,0] 0))"), "Softmax");
}

static void a_byte_is_whole(void **state) {
    (void)state;
    model.inputs[1] = (OnnxTensorType){"uint8", 1, {1}};
    check_ok(fit(INPUTS OUTPUT, BOX));
    assert_true(property.regions[0].box[1].lower == 0 && property.regions[0].box[1].upper == 2);
    assert_true(holds((double[]){1, 2, 0}, 0));
    assert_false(holds((double[]){1, 1.5, 0}, 0));
    check_ok(fit(INPUTS OUTPUT, BOX "(assert (>= b[0] 2.1))"));
    assert_int_equal(property.region_count, 0);
    check_ok(fit(INPUTS OUTPUT, BOX "(assert (> b[0] 1.99999999999999999999))"));
    assert_int_equal(property.region_count, 1); // 2 is in it, though the bound rounds to 2
}

int main(void) {
#define WITH_MODEL(test) cmocka_unit_test_setup_teardown(test, make_model, free_model)
    const struct CMUnitTest tests[] = {
        WITH_MODEL(boxes_and_terms_follow_the_networks_order),
        WITH_MODEL(declarations_must_be_the_networks),
        WITH_MODEL(an_output_of_a_softmax_is_not_compared_with_an_input),
        WITH_MODEL(a_byte_is_whole)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

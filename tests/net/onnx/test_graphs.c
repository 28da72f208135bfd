// Branches, and operators that the importer lowers. The graph's input is 1, 2, 3 ...
#include "net/classifier.h"
#include "tests/net/onnx/small_graphs.h"

static void node_on(char *value, const char *operator_name) {
    graph.value = value;
    node(operator_name);
}

// n0 is x - 2.5: -1.5, -0.5, 0.5, 1.5.
static void start_signed(void) {
    builder_start(&graph, 13, DIMS(1, 1, 2, 2));
    node("Sub");
    builder_weights(&graph, REALS(2.5F), DIMS(1));
}

static void check_exact(const double *expected, int count) {
    check_ok(import());
    check_outputs(expected, count);
    assert_false(model.rounded);
}

static void a_skip_connection_passes_any_activation(void **state) {
    (void)state;
    start_signed();
    node("Conv");
    builder_weights(&graph, REALS(0, 0, 0, 0, 2, 1, 0, 0, 0), DIMS(1, 1, 3, 3));
    builder_integers(&graph, "pads", INTS(1, 1, 1, 1));
    node("Relu");
    node("Add");
    builder_input(&graph, "n0");
    check_ok(import_with((OnnxOptions){.image = {1, 2, 2}}));
    check_outputs(DOUBLES(-1.5, -0.5, 3, 4.5));
    assert_int_equal(model.network.layers[1].geometry.kind, LINEAR_CONV);

    start_signed();
    node("Tanh");
    node_on("n0", "Relu");
    node("Sub");
    builder_input(&graph, "n1");
    check_exact(DOUBLES(tanh(1.5), tanh(0.5), 0.5 - tanh(0.5), 1.5 - tanh(1.5)));
}

static void branches_of_different_sizes_and_constants_are_joined(void **state) {
    (void)state;
    start_signed();
    node("Conv");
    builder_weights(&graph, REALS(1, 3), DIMS(1, 1, 2, 1));
    node("Relu");
    node("Concat");
    builder_input(&graph, "n0");
    builder_weights(&graph, REALS(7, 8), DIMS(1, 1, 1, 2));
    builder_input(&graph, "input");
    builder_integer(&graph, "axis", 2);
    check_exact(DOUBLES(0, 4, -1.5, -0.5, 0.5, 1.5, 7, 8, 1, 2, 3, 4));
}

static void piecewise_linear_operators_are_exact(void **state) {
    (void)state;
    start_signed();
    node("LeakyRelu");
    check_exact(DOUBLES(-0.015, -0.005, 0.5, 1.5));
    start_signed();
    node("PRelu");
    builder_weights(&graph, REALS(2, -3), DIMS(2));
    check_exact(DOUBLES(-3, 1.5, 0.5, 1.5));
    start_signed();
    node("Abs");
    check_exact(DOUBLES(1.5, 0.5, 0.5, 1.5));
    start_signed();
    node("Clip");
    builder_weights(&graph, REALS(-1), DIMS(1));
    builder_weights(&graph, REALS(1), DIMS(1));
    check_exact(DOUBLES(-1, -0.5, 0.5, 1));
    start_signed();
    node("Max");
    builder_weights(&graph, REALS(-1e30F), DIMS(1)); // must not swallow the digits
    check_exact(DOUBLES(-1.5, -0.5, 0.5, 1.5));
    start_signed();
    node("Neg");
    node("Min");
    builder_input(&graph, "n0");
    builder_weights(&graph, REALS(-1), DIMS(1));
    check_exact(DOUBLES(-1.5, -1, -1, -1.5));
}

static void max_pool_ignores_its_padding(void **state) {
    (void)state;
    start_signed();
    node("MaxPool");
    builder_integers(&graph, "kernel_shape", INTS(1, 3));
    builder_integers(&graph, "pads", INTS(0, 2, 0, 0));
    check_exact(DOUBLES(-1.5, -0.5, 0.5, 1.5));
    start_signed();
    node("Neg");
    node("GlobalMaxPool");
    check_exact(DOUBLES(1.5));
}

static void a_transposed_convolution_spreads_its_inputs(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(1, 1, 2));
    node("ConvTranspose");
    builder_weights(&graph, REALS(1, 10, 100), DIMS(1, 1, 3));
    builder_weights(&graph, REALS(0.5F), DIMS(1));
    builder_integers(&graph, "strides", INTS(2));
    builder_integers(&graph, "pads", INTS(1, 0));
    builder_integers(&graph, "output_padding", INTS(1));
    check_exact(DOUBLES(10.5, 102.5, 20.5, 200.5, 0.5));
}

static void start_constant_product(void) {
    builder_start(&graph, 13, DIMS(1, 2));
    node("MatMul");
    graph.node->n_input = 0;
    builder_weights(&graph, REALS(1, 2, 3, 4), DIMS(2, 2));
    builder_weights(&graph, REALS(1, -1), DIMS(2, 1));
}

static void constants_are_folded_and_may_be_the_output(void **state) {
    (void)state;
    start_constant_product();
    node("Abs");
    node_on("input", "MatMul");
    builder_input(&graph, "n1");
    check_exact(DOUBLES(3));
    start_constant_product();
    check_exact(DOUBLES(-1, -1));
}

static void nodes_may_come_in_any_order_but_not_in_a_circle(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(1, 2));
    node_on("n1", "Neg");
    node_on("input", "Relu");
    node_on("input", "Gelu"); // which nothing needs
    node_on("n0", "Identity");
    check_exact(DOUBLES(-1, -2));
    builder_start(&graph, 13, DIMS(1, 2));
    node_on("n1", "Neg");
    node("Relu");
    node("Identity");
    check_fails(import(), "depends on itself");
}

// The graph gives n0, with 4 values, and then their sum.
static Status import_two_outputs(OnnxOptions options) {
    start_signed();
    node("ReduceSum");
    Bytes bytes;
    check_ok(builder_pack(&graph, &bytes, DIMS(1, 1)));
    Onnx__ValueInfoProto first = ONNX__VALUE_INFO_PROTO__INIT;
    first.name = "n0";
    Onnx__GraphProto two = graph.graph;
    two.output = (Onnx__ValueInfoProto *[]){&first, graph.graph.output[0]};
    two.n_output = 2;
    Onnx__OperatorSetIdProto opset = ONNX__OPERATOR_SET_ID_PROTO__INIT;
    Onnx__ModelProto proto = ONNX__MODEL_PROTO__INIT;
    proto.graph = &two;
    proto.opset_import = (Onnx__OperatorSetIdProto *[]){&opset};
    proto.n_opset_import = 1;
    uint8_t packed[1024];
    assert_true(onnx__model_proto__get_packed_size(&proto) <= sizeof packed);
    bytes = (Bytes){packed, onnx__model_proto__pack(&proto, packed)};
    pool_free(&graph.pool);
    onnx_model_free(&model);
    return onnx_parse(&model, bytes, path, &options);
}

static void one_of_several_outputs_is_chosen(void **state) {
    (void)state;
    check_ok(import_two_outputs((OnnxOptions){0}));
    check_outputs(DOUBLES(-1.5, -0.5, 0.5, 1.5));
    const OnnxOptions second[] = {{.outputs = 1}, {.output = "logits"}, {.output = "1"}};
    for (int i = 0; i < COUNT_OF(second); i++) {
        check_ok(import_two_outputs(second[i]));
        check_outputs(DOUBLES(0));
    }
    check_fails(import_two_outputs((OnnxOptions){.output = "2"}), "no output is called");
}

static bool import_classifier(void) {
    check_ok(import_with((OnnxOptions){.image = {1, 2, 2}}));
    return classifier_drop_final_squashing(&model.network);
}

static void a_classifier_loses_a_final_map_that_keeps_the_order(void **state) {
    (void)state;
    const char *const endings[][2] = {
        {"Sigmoid", "Identity"}, {"Tanh", "Softmax"}, {"Sigmoid", "Log"}, {"Softplus", "Exp"}};
    for (int i = 0; i < COUNT_OF(endings); i++) {
        start_signed();
        node("Flatten");
        node(endings[i][0]);
        node(endings[i][1]);
        import_classifier();
        check_outputs(DOUBLES(-1.5, -0.5, 0.5, 1.5));
    }
    start_signed();
    node("Sigmoid");
    node("Mul");
    builder_weights(&graph, REALS(1, 2), DIMS(2)); // now the order depends on the Sigmoid
    assert_false(import_classifier());
    start_signed();
    node("Log"); // of negative numbers
    check_fails(import_with((OnnxOptions){.image = {1, 2, 2}}), "supported only on constants");
    start_signed();
    node("Exp");
    check_fails(import(), "supported only on constants");
    start_signed();
    node("Exp");
    node("Add");
    builder_input(&graph, "n0");
    check_fails(import_with((OnnxOptions){.image = {1, 2, 2}}), "only as the last operator");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_skip_connection_passes_any_activation),
        cmocka_unit_test(branches_of_different_sizes_and_constants_are_joined),
        cmocka_unit_test(piecewise_linear_operators_are_exact),
        cmocka_unit_test(max_pool_ignores_its_padding),
        cmocka_unit_test(a_transposed_convolution_spreads_its_inputs),
        cmocka_unit_test(constants_are_folded_and_may_be_the_output),
        cmocka_unit_test(nodes_may_come_in_any_order_but_not_in_a_circle),
        cmocka_unit_test(one_of_several_outputs_is_chosen),
        cmocka_unit_test(a_classifier_loses_a_final_map_that_keeps_the_order),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

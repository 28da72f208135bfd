// Small graphs in the styles of other tools, whose outputs are worked out by hand.
#include "tests/net/onnx/small_graphs.h"

#include <limits.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static void matmul_add_and_relu_are_one_exact_layer(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(BATCH_AXIS, 2));
    node("MatMul");
    builder_weights(&graph, REALS(0.1F, -1, 3, 0.2F, -1, 4), DIMS(2, 3));
    node("Add");
    builder_weights(&graph, REALS(0.3F, 1, 1), DIMS(3));
    node("Dropout");
    node("Relu");
    node("Identity");
    check_ok(import());
    check_outputs(DOUBLES(0.8, 0, 12));
    assert_int_equal(model.network.layer_count, 1);
    assert_int_equal(model.network.layers[0].norm, NORM_NONE);
    assert_false(model.rounded);
}

static void gemm_takes_its_attributes_and_a_constant_on_the_left(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(1, 2));
    node("Gemm");
    builder_weights(&graph, REALS(1, 2, 3, 4, 5, 6), DIMS(2, 3));
    swap_operands();
    builder_weights(&graph, REALS(1), DIMS(1));
    builder_integer(&graph, "transA", 1);
    builder_integer(&graph, "transB", 1);
    builder_float(&graph, "alpha", 0.1F);
    builder_float(&graph, "beta", -2);
    node("Sub");
    builder_weights(&graph, REALS(1, 2, 3), DIMS(3, 1));
    swap_operands();
    check_ok(import());
    check_outputs(DOUBLES(2.1, 2.8, 3.5));
    assert_false(model.rounded);
}

static void only_an_inexact_divisor_rounds(void **state) {
    (void)state;
    for (int divisor = 2; divisor <= 3; divisor++) {
        builder_start(&graph, 13, DIMS(1, 2, 1, 2));
        node("Sub");
        builder_weights(&graph, REALS(0.1F, 1), DIMS(2, 1, 1));
        node("Div");
        builder_weights(&graph, REALS(divisor), DIMS(1));
        check_ok(import());
        check_outputs(DOUBLES(0.9 / divisor, 1.9 / divisor, 2.0 / divisor, 3.0 / divisor));
        assert_int_equal(model.rounded, divisor == 3);
    }
}

static void build_channels_last(void) {
    builder_start(&graph, 13, DIMS(BATCH_AXIS, 1, 3, 2));
    node("Pad");
    builder_indices(&graph, INTS(0, 0, 1, 0, 0, 0, 0, 0));
    node("Transpose");
    builder_integers(&graph, "perm", INTS(0, 3, 1, 2));
    node("Conv");
    builder_weights(&graph, REALS(1, 10, 100, 1000), DIMS(2, 1, 1, 2));
    builder_integer(&graph, "group", 2);
    node("Transpose");
    builder_integers(&graph, "perm", INTS(0, 2, 3, 1));
    node("Reshape");
    builder_indices(&graph, INTS(0, -1));
    node("MatMul");
    builder_weights(&graph, REALS(1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0), DIMS(6, 2));
    node("Softmax");
}

static void transposes_and_padding_cost_no_layer(void **state) {
    (void)state;
    build_channels_last();
    check_ok(import());
    check_outputs(DOUBLES(10, 4200));
    assert_int_equal(model.network.layer_count, 2);
    assert_int_equal(model.final, FINAL_SOFTMAX);
}

static void a_classifier_takes_images_in_our_order(void **state) {
    (void)state;
    Shape image = {2, 1, 3};
    build_channels_last();
    check_ok(import_with((OnnxOptions){.image = image}));
    assert_true(shape_equal(network_input(&model.network), image));
    assert_memory_equal(model.input_order, ((int[]){0, 3, 1, 4, 2, 5}), 6 * sizeof(int));
    check_outputs(DOUBLES(10, 4200));

    builder_start(&graph, 13, DIMS(BATCH_AXIS, 6));
    check_ok(import_with((OnnxOptions){.image = {1, 2, 3}, .layout = LAYOUT_CWH}));
    assert_memory_equal(model.input_order, ((int[]){0, 3, 1, 4, 2, 5}), 6 * sizeof(int));
    builder_start(&graph, 13, DIMS(BATCH_AXIS, 6));
    check_fails(import_with((OnnxOptions){.image = {1, 2, 2}}), "takes 6 values");
}

static void a_fixed_batch_size_is_read_as_one(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(64, 1, 2));
    node("Reshape");
    builder_indices(&graph, INTS(64, 2));
    check_ok(import_with((OnnxOptions){.inputs = 2}));
    check_outputs(DOUBLES(1, 2));
}

static void a_shape_may_be_computed(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(BATCH_AXIS, 2, 3));
    node("Shape");
    node("Gather");
    builder_indices(&graph, INTS(-1));
    node("Concat");
    builder_indices(&graph, INTS(-1));
    builder_integer(&graph, "axis", 0);
    node("Reshape");
    builder_input(&graph, "input");
    swap_operands();
    node("Transpose");
    node("Unsqueeze");
    builder_indices(&graph, INTS(0));
    node("Slice");
    builder_indices(&graph, INTS(0, -1));
    builder_indices(&graph, INTS(1, INT64_MIN));
    builder_indices(&graph, INTS(1, 2));
    builder_indices(&graph, INTS(1, -1));
    node("Squeeze");
    check_ok(import());
    check_outputs(DOUBLES(5, 3, 1));
}

static void windows_take_dilation_and_automatic_padding(void **state) {
    (void)state;
    builder_start(&graph, 13, DIMS(1, 1, 4));
    node("Conv");
    builder_weights(&graph, REALS(1, 10), DIMS(1, 1, 2));
    builder_integers(&graph, "dilations", INTS(3));
    builder_text(&graph, "auto_pad", "SAME_LOWER");
    check_ok(import());
    check_outputs(DOUBLES(20, 30, 41, 2));
    for (int counted = 0; counted < 2; counted++) {
        builder_start(&graph, 13, DIMS(1, 1, 4));
        node("AveragePool");
        builder_integers(&graph, "kernel_shape", INTS(2));
        builder_integers(&graph, "strides", INTS(2));
        builder_integers(&graph, "pads", INTS(1, 0));
        builder_integer(&graph, "ceil_mode", 1);
        builder_integer(&graph, "count_include_pad", counted);
        check_ok(import());
        check_outputs(DOUBLES(counted ? 0.5 : 1, 2.5, 4));
    }
}

static void start_batch_norm(void) {
    builder_start(&graph, 15, DIMS(1, 1));
    node("BatchNormalization");
    for (int k = 0; k < 4; k++) // gamma, beta, mean, variance
        builder_weights(&graph, REALS(-4, 1, 2, 3) + k, DIMS(1));
}

static void batch_norm_keeps_its_epsilon_and_is_never_in_training_mode(void **state) {
    (void)state;
    start_batch_norm();
    builder_float(&graph, "epsilon", 1);
    check_ok(import());
    check_outputs(DOUBLES(3));
    start_batch_norm();
    builder_integer(&graph, "training_mode", 1);
    check_fails(import(), "node \"n0\" (BatchNormalization): it is in training mode");
    start_batch_norm();
    graph.node->output[graph.node->n_output++] = "running_mean";
    check_fails(import(), "training mode");
}

static void start_sum(void) {
    builder_start(&graph, 13, DIMS(2));
    node("Add");
    builder_weights(&graph, REALS(0, 0), DIMS(2));
}

static void half_and_double_weights_are_read(void **state) {
    (void)state;
    start_sum();
    last_weights()->data_type = ONNX__TENSOR_PROTO__DATA_TYPE__FLOAT16;
    last_weights()->raw_data = (ProtobufCBinaryData){4, (uint8_t[]){0x00, 0xc1, 0xff, 0x03}};
    check_ok(import());
    check_outputs(DOUBLES(-1.5, 2 + 1023 * 0x1p-24));
    start_sum();
    last_weights()->data_type = ONNX__TENSOR_PROTO__DATA_TYPE__DOUBLE;
    last_weights()->raw_data.len = 0;
    last_weights()->n_double_data = 2;
    last_weights()->double_data = (double[]){0.1, 5};
    check_ok(import());
    check_outputs(DOUBLES(1.1, 7));
    assert_true(model.rounded);
}

static void refusals_name_the_node(void **state) {
    (void)state;
    start_sum();
    node("Gelu");
    check_fails(import(), "graph.onnx: node \"n1\" (Gelu): this operator is not supported");
    start_sum();
    graph.node->domain = "com.example";
    check_fails(import(), "(Add): this operator is not supported");
    start_sum();
    builder_integer(&graph, "saturate", 1);
    check_fails(import(), "attribute \"saturate\"");
    start_sum();
    node("Relu");
    node("Mul");
    builder_input(&graph, "input");
    check_fails(import(), "node \"n2\" (Mul): it multiplies two values");
    start_sum();
    node("Softmax");
    node("Relu");
    check_fails(import(), "follows a Softmax");
    start_sum();
    graph.node->op_type = "Div";
    check_fails(import(), "a divisor is 0");
    start_sum();
    last_weights()->raw_data.len = 7;
    check_fails(import(), "holds 7 bytes");
}

static void limits_come_before_allocation(void **state) {
    (void)state;
    start_sum();
    last_weights()->dims[0] = INT64_MAX;
    check_fails(import(), "the limit is");
    builder_start(&graph, 13, DIMS(1, 1 << 13, 1 << 12));
    check_fails(import(), "the limit is");
    builder_start(&graph, 13, DIMS(1, 1 << 20));
    check_fails(import_with((OnnxOptions){.memory = 1 << 20}), "limit of 1 MiB");

    start_sum();
    builder_integer(&graph, "axis", 0);
    Onnx__AttributeProto *attribute = graph.node->attribute[0];
    Onnx__TypeProto types[ONNX_MAX_NESTING];
    Onnx__TypeProto__Sequence sequences[ONNX_MAX_NESTING];
    for (int i = 0; i < ONNX_MAX_NESTING; i++) {
        onnx__type_proto__init(&types[i]);
        onnx__type_proto__sequence__init(&sequences[i]);
        types[i].value_case = ONNX__TYPE_PROTO__VALUE_SEQUENCE_TYPE;
        types[i].sequence_type = &sequences[i];
        sequences[i].elem_type = attribute->tp;
        attribute->tp = &types[i];
    }
    check_fails(import(), "nested more than");
}

static long peak_memory_in_mib(void) {
    struct rusage usage;
    assert_int_equal(getrusage(RUSAGE_SELF, &usage), 0);
    return usage.ru_maxrss >> 10;
}

// Each product has 2^22 weights, which take 16 MiB.
static void start_products(int count) {
    start_text("1,2048", "Expand . f0.00048828125 i2048,2048 MatMul @input <");
    for (int i = 1; i < count; i++)
        graph_text_add(&graph, "MatMul @n0");
}

static void weights_are_counted_before_they_are_written(void **state) {
    (void)state;
    long before = peak_memory_in_mib();
    start_products(100);
    check_fails(import_with((OnnxOptions){.memory = 1 << 30}), "limit of 1024 MiB");
    assert_true(peak_memory_in_mib() - before < 512);
    start_products(3); // enough to be sized first
    graph_text_add(&graph, "Slice i0 i1 i1");
    check_ok(import());
    double x[2048] = {2048}, y = 0;
    check_ok(evaluate_in_double(&y, &model.network, x));
    check_near(y, 1, 0);
}

static Status import_external(char *location, char *offset) {
    Onnx__StringStringEntryProto entries[2] = {ONNX__STRING_STRING_ENTRY_PROTO__INIT,
                                               ONNX__STRING_STRING_ENTRY_PROTO__INIT};
    entries[0].key = "location";
    entries[0].value = location;
    entries[1].key = "offset";
    entries[1].value = offset;
    start_sum();
    last_weights()->has_raw_data = false;
    last_weights()->has_data_location = true;
    last_weights()->data_location = ONNX__TENSOR_PROTO__DATA_LOCATION__EXTERNAL;
    last_weights()->n_external_data = 2;
    last_weights()->external_data = (Onnx__StringStringEntryProto *[]){entries, entries + 1};
    return import();
}

static void external_data_stays_in_the_models_folder(void **state) {
    (void)state;
    const uint8_t bytes[] = {9, 0, 0, 0x80, 0x3f, 0, 0, 0, 0x40}; // a spare byte, 1 and 2
    check_ok(file_write("model/data", bytes, sizeof bytes));
    check_ok(file_write("model-data", bytes, sizeof bytes));
    assert_int_equal(symlink("data", "model/inner") | symlink("../model-data", "model/outer") |
                         symlink("..", "model/up") | mkfifo("model/pipe", 0600),
                     0);
    check_ok(import_external("inner", "1"));
    check_outputs(DOUBLES(2, 4));
    char absolute[PATH_MAX];
    assert_non_null(realpath("model-data", absolute));
    char *outside[] = {"../model-data", "outer", "up/model-data", absolute};
    for (int i = 0; i < COUNT_OF(outside); i++)
        check_fails(import_external(outside[i], "1"), "outside the model's folder");
    check_fails(import_external("data", "2"), "cut short");
    check_fails(import_external("data", "-1"), "offset");
    check_fails(import_external("missing", "0"), "next to the model");
    check_fails(import_external("pipe", "0"), "not a regular file");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matmul_add_and_relu_are_one_exact_layer),
        cmocka_unit_test(gemm_takes_its_attributes_and_a_constant_on_the_left),
        cmocka_unit_test(only_an_inexact_divisor_rounds),
        cmocka_unit_test(transposes_and_padding_cost_no_layer),
        cmocka_unit_test(a_classifier_takes_images_in_our_order),
        cmocka_unit_test(a_fixed_batch_size_is_read_as_one),
        cmocka_unit_test(a_shape_may_be_computed),
        cmocka_unit_test(windows_take_dilation_and_automatic_padding),
        cmocka_unit_test(batch_norm_keeps_its_epsilon_and_is_never_in_training_mode),
        cmocka_unit_test(half_and_double_weights_are_read),
        cmocka_unit_test(refusals_name_the_node),
        cmocka_unit_test(limits_come_before_allocation),
        cmocka_unit_test(weights_are_counted_before_they_are_written),
        cmocka_unit_test(external_data_stays_in_the_models_folder),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

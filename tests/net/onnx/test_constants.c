// Constants are folded in the types that the graph gives them. The graph's input is 1, 2, 3 ...
// ONNX numbers the types: 1 float32, 2 uint8, 3 int8, 6 int32, 7 int64, 9 bool, 10 float16,
// 11 float64, 16 bfloat16.
#include "tests/net/onnx/small_graphs.h"

static void a_slice_ends_where_float_arithmetic_says(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,10",
         "Shape Gather i1 Cast to:1 Mul f[]0.7 Cast to:7 Slice . @input i0 @n4 i1 ReduceSum", "28"},
        {"1", "Mul . d10 d0.699999988 Cast to:7", "6"});
}

static void real_types_round(void **state) {
    (void)state;
    CHECK_CASES({"1", "Cast . f1.0004 to:10 Cast to:1 Mul @input", "1"},
                {"1", "Cast . f2049,2051,65519,0.00000002 to:10", "2048,2052,65504,0"},
                {"1", "Cast . f0.00000009 to:10 Cast to:1 Mul f16777216", "2"},
                {"1", "Cast . f65520 to:10 IsInf", "1"}, {"1", "Cast . f257,259 to:16", "256,260"},
                {"1", "Cast . f1 to:10 CastLike . f1.0004 @n0", "1"},
                {"1", "Cast . f2048 to:10 Cast . f1 to:10 Add @n0", "2048"},
                {"1", "Add . f16777216 f1 Sub f16777216", "0"},
                {"1", "Cast . i16777217 to:1 Sub f16777216", "0"});
}

static void integers_wrap_and_lose_their_fractions(void **state) {
    (void)state;
    CHECK_CASES({"1", "Cast . i300,-1 to:2", "44,255"}, {"1", "Cast . i200,-129 to:3", "-56,127"},
                {"1", "Cast . i4294967301 to:6", "5"}, {"1", "Cast . f-2.9,2.9 to:7", "-2,2"},
                {"1", "Cast . f-0.5,0 to:9", "1,0"}, {"1", "Add . u200 u100", "44"},
                {"1", "Neg . c-128", "-128"}, {"1", "Clip . i7 Div i2", "3"},
                {"1", "Div . i7,-7 i2", "3,-3"}, {"1", "ReduceMean . i1,2 Mul i2", "2"},
                {"1", "ReduceMean . i-1,-2", "-1"}, {"1", "Mod . i7,-7 i-3,3", "-2,2"},
                {"1", "Mod . i7,-7 i-3,3 fmod:1", "1,-1"},
                {"1", "BitShift . u129 u1 direction'LEFT", "2"},
                {"1", "BitwiseNot . u1 BitwiseAnd u7 BitwiseOr u8 BitwiseXor u3", "13"});
}

static void what_the_graph_leaves_open_is_refused(void **state) {
    (void)state;
    CHECK_CASES(
        {"1", "Div . i1 i0", "(Div): it gives inf"}, {"1", "Cast . f300 to:2", "leaves undefined"},
        {"1", "Cast . fnan to:7", "leaves undefined"}, {"1", "Cast . f1 to:17", "data type 17"},
        {"1", "Sub . i9007199254740993 i9007199254740992", "(Sub): it computes with"},
        {"1", "Equal . i9007199254740993 i9007199254740992", "2^53"},
        {"1", "Cast . i9007199254740993 to:6", "2^53"}, {"1", "Mul . i94906267 i94906267", "2^53"},
        {"1", "ReduceSum . j2147483647,1", "overflows"},
        {"1", "ReduceSum . f[10]0.7 Cast to:7", "(Cast): its result depends"},
        {"1", "Exp . f1 Log Floor", "(Floor): its result depends"},
        {"1", "MatMul . f0.1,0.2 f3,7 Reshape i1 Less f1.7", "(Less): its result depends"});
}

static void a_huge_integer_may_end_a_slice(void **state) {
    (void)state;
    CHECK_CASES({"3", "Cast . i9223372036854775807 to:7 Slice . @input i1 @n0", "2,3"},
                {"3", "Min . i9223372036854775807 i2 Slice . @input i1 @n0", "2"},
                {"3", "Shape Less i9223372036854775807", "1"});
}

static void only_an_approximate_constant_counts_as_rounded(void **state) {
    (void)state;
    start_text("1", "Div . f1 f3 Mul @input");
    check_ok(import());
    assert_false(model.rounded);
    start_text("1", "Exp . f1 Reshape i1 Mul @input");
    check_ok(import());
    assert_true(model.rounded);
}

static void a_variable_is_cast_only_where_that_changes_nothing(void **state) {
    (void)state;
    CHECK_CASES({"2", "Cast to:11 Cast to:1", "1,2"},
                {"2", "Cast to:10 Cast to:1", "(Cast): it rounds the network's values"},
                {"2", "Cast . f1 to:16 CastLike . @input @n0", "to bfloat16"},
                {"2", "Cast to:7", "into integers"},
                {"2", "QuantizeLinear f1 DequantizeLinear f1", "quantise only the weights"});
    start_text("1,2", "Cast to:10 Cast to:1");
    check_ok(import_with((OnnxOptions){.image = {2, 1, 1}}));
}

static void quantised_weights_are_read(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,2", "DequantizeLinear . c[2,2]-128,3,5,7 f0.5,2 c1,-1 MatMul @input <", "-60.5,40"},
        {"1", "DequantizeLinear . u[1,3]1,2,3 f[1,2]2,10 block_size:2", "2,4,30"},
        {"1", "QuantizeLinear . f1,3,-999 f2 c1 DequantizeLinear f2 c1", "0,4,-258"});
    start_text("1", "DequantizeLinear . u47,9 f2"); // 0x2f, 0x09
    Onnx__TensorProto *packed = graph.graph.initializer[0];
    packed->data_type = TYPE_INT4;
    packed->dims[0] = 3;
    check_ok(import());
    check_outputs(DOUBLES(-2, 4, -14));
}

static void helpers_on_constants_are_folded(void **state) {
    (void)state;
    CHECK_CASES({"1", "Range . i[]5 i[]0 i[]-2", "5,3,1"}, {"2,3", "Size", "6"},
                {"2,3", "EyeLike k:1", "0,1,0,0,0,1"},
                {"1", "OneHot . i-1,0 i[]3 f2,5", "2,2,5,5,2,2"},
                {"1", "NonZero . i[2,2]0,3,4,0", "0,1,1,0"},
                {"1", "Round . f0.5,1.5,-2.5", "0,2,-2"}, {"1", "Pow . f196 f0.5 Cast to:7", "14"},
                {"1", "Greater . f1,2,3 f2 Not And b1,0,1 Or b0 Xor b0,1,0", "1,1,0"},
                {"1", "ReduceSumSquare . f3,4", "25"}, {"1", "ReduceL2 . f3,4", "5"},
                {"1", "ReduceProd . i2,3,4", "24"}, {"1", "ReduceMin . f2,-3,4", "-3"},
                {"1", "Sin", "(Sin): this operator is supported only on constants"},
                {"1", "Sign", "(Sign): this operator is supported only on constants"});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slice_ends_where_float_arithmetic_says),
        cmocka_unit_test(real_types_round),
        cmocka_unit_test(integers_wrap_and_lose_their_fractions),
        cmocka_unit_test(what_the_graph_leaves_open_is_refused),
        cmocka_unit_test(a_huge_integer_may_end_a_slice),
        cmocka_unit_test(only_an_approximate_constant_counts_as_rounded),
        cmocka_unit_test(a_variable_is_cast_only_where_that_changes_nothing),
        cmocka_unit_test(quantised_weights_are_read),
        cmocka_unit_test(helpers_on_constants_are_folded),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

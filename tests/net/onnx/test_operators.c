// One case or more of each operator, worked out by hand. The graph's input is 1, 2, 3 ...
#include "tests/net/onnx/small_graphs.h"

static void a_gray_image_is_repeated(void **state) {
    (void)state;
    CHECK_CASES({"1,1,1,2", "Expand i1,1,1,1 Tile i1,3,1,1 Conv f[1,3,1,1]1,10,100", "111,222"},
                {"2,1", "Tile i2,2", "1,1,2,2,1,1,2,2"},
                {"2", "Tile i1,1", "2 repeats for 1 axes"});
}

static void elements_are_picked(void **state) {
    (void)state;
    CHECK_CASES({"2,2", "GatherElements i[2,2]1,-2,0,0 axis:1", "2,1,3,3"},
                {"2,2", "GatherElements i[1,1]2", "picks element 2 of 2"},
                {"2,2", "GatherND i[2,2]1,0,0,1", "3,2"}, {"2,2", "GatherND i[1,1]-1", "3,4"},
                {"2,2", "GatherND i[2,1]1,0 batch_dims:1", "2,3"},
                {"2,3", "Trilu i[]1", "0,2,3,0,0,6"}, {"2,2", "Trilu upper:0", "1,0,3,4"},
                {"3,2", "ReverseSequence i3,2", "5,4,3,2,1,6"},
                {"2,2", "Compress b0,1 axis:1", "2,4"}, {"2,2", "Compress b1,0,1", "1,3"},
                {"1,5", "CenterCropPad i2,2", "2,3,0,0"},
                {"1,8,1,1", "DepthToSpace blocksize:2", "1,3,5,7,2,4,6,8"},
                {"1,4,1,2", "DepthToSpace blocksize:2 mode'CRD", "1,3,2,4,5,7,6,8"},
                {"1,2,2,2", "SpaceToDepth blocksize:2", "1,5,2,6,3,7,4,8"},
                {"3", "Neg Where . b1,0,1 @input @n0", "1,-2,3"},
                {"2", "Where . b[2,1]1,0 f7 @input", "7,7,1,2"},
                {"2", "Where @input @input", "its condition depends"});
}

static void a_column_is_assigned(void **state) {
    (void)state;
    CHECK_CASES({"1,1", "ScatterElements . f[1,3]7,8,9 i[1,1]1 @input axis:1", "7,1,9"},
                {"2,2", "Gather i0 Neg ScatterND . @input i[1,1]1 @n1", "1,2,-1,-2"},
                {"1", "Equal . i-1,2 i-1 Where i1 i-1,2 Expand @input <", "1,1"},
                {"2", "Scatter i0,0 f5,6", "writes one element twice"},
                {"2", "ScatterElements i1,1 @input reduction'add", "1,5"},
                {"2", "ScatterElements . f5,6 i0,0 @input reduction'add", "8,6"},
                {"2", "ScatterElements i1,1 f3,4 reduction'mul", "1,24"},
                {"2", "ScatterElements i1,1 @input reduction'mul", "multiplies two values"},
                {"3", "ScatterElements i0,0,2 f7,9,0 reduction'max", "9,2,3"},
                {"3", "ScatterElements i2,2,1 @input reduction'min", "1,2,1"},
                {"1,3,1", "TensorScatter f[1,2,1]8,9 i2 mode'circular", "9,2,8"},
                {"1,1,2", "MaxUnpool i[1,1,2]1,2 kernel_shape=2 strides=2", "0,1,2,0"});
}

static void images_are_resized(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,1,1,2", "Resize @ f1,1,1,2 mode'linear", "1,1.25,1.75,2"},
        {"2,2", "Resize @ @ i1,1 mode'linear", "2.5"},
        {"2", "Resize @ @ i3 mode'linear coordinate_transformation_mode'align_corners", "1,1.5,2"},
        {"4", "Resize @ f0.5 mode'linear antialias:1", "1.625,3.375"},
        {"2", "Resize @ f2 mode'cubic", "0.89453125,1.2265625,1.7734375,2.10546875"},
        {"1,2", "Resize @ @ i4 axes=1", "1,1,2,2"},
        {"2,4", "Resize @ @ i1,9 keep_aspect_ratio_policy'not_larger", "1,3"},
        {"2", "Upsample f2 mode'linear", "1,1.5,2,2"},
        {"10", "Resize @ f1.1 nearest_mode'floor coordinate_transformation_mode'asymmetric",
         "1,1,2,3,4,5,6,7,8,9,10"},
        {"20", "Resize @ f1.1 nearest_mode'floor coordinate_transformation_mode'asymmetric",
         "depends on how a tool rounds"},
        {"3", "Resize @ f1.5 coordinate_transformation_mode'align_corners", "tools disagree"},
        {"2", "Resize f0,1 f2 coordinate_transformation_mode'tf_crop_and_resize",
         "\"tf_crop_and_resize\" is not supported"});
}

static void a_constant_grid_is_sampled(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,1,2,2", "GridSample f[1,1,3,2]0,0,0.5,-0.5,1,1", "2.5,2,1"},
        {"1,1,2,2", "GridSample f[1,1,1,2]3,3 padding_mode'border", "4"},
        {"1,1,1,3", "GridSample f[1,1,1,2]1.5,0 padding_mode'reflection align_corners:1", "2.5"},
        {"1,1,1,3", "GridSample f[1,1,1,2]0.5,0 mode'nearest", "3"},
        {"1,1,1,2", "AffineGrid . f[1,2,3]-1,0,0,0,1,0 i1,1,1,2 GridSample @input <", "2,1"});
}

static void sums_and_products_with_constants_are_linear(void **state) {
    (void)state;
    CHECK_CASES(
        {"3", "CumSum i[]0", "1,3,6"}, {"3,1", "CumSum i[]0 reverse:1 exclusive:1", "5,3,0"},
        {"2", "Mean f4 @input", "2,2.6666667"},
        {"2,1,2", "MatMul f[2,2,1]1,10,100,1000", "21,4300"}, {"2,2,1", "MatMul f1,10 <", "21,43"},
        {"1,2", "Einsum f[2,2]1,10,100,1000 equation'bi,oi->bo", "21,2100"},
        {"2,2", "Einsum equation'ii", "5"}, {"2,2", "Einsum equation'ba", "1,3,2,4"},
        {"2,2", "Einsum f1,10 < equation'i,...i->...", "21,43"},
        {"2", "Einsum @input equation'i,i", "multiplies two values"},
        {"2", "Einsum equation'i->j", "its equation is malformed"});
}

static void gemm_takes_a_stack_from_opset_29_on(void **state) {
    (void)state;
    start_text("1,2,1", "Gemm f[1,1]10");
    graph.opset = 29;
    check_ok(import());
    check_outputs(DOUBLES(10, 20));
    assert_int_equal(model.output.rank, 3);
}

static void only_continuous_pieces_are_taken(void **state) {
    (void)state;
    CHECK_CASES({"3", "Sub f2 HardSigmoid alpha~0.75", "0,0.5,1"},
                {"3", "Sub f2 Shrink lambd~0.25 bias~0.25", "-0.75,0,0.75"},
                {"3", "Shrink", "it jumps at 0.5"}, {"3", "ThresholdedRelu", "it jumps at 1"},
                {"3", "Sub f2 ThresholdedRelu alpha~0", "0,0,1"}, {"3", "Sub f3 ReduceL1", "3"},
                {"1,1,3", "Sub f3 LpPool p:1 kernel_shape=2", "3,1"},
                {"1,1,3", "GlobalLpPool", "only with p = 1"},
                {"3", "Neg Clip . f-2 @n0 @input", "-1,-2,-2"},
                {"3", "Sigmoid Mul @input", "multiplies two values"},
                {"3", "HardSwish", "(HardSwish): this operator is not supported"});
}

static void a_window_may_overhang_with_ceil_mode(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,1,2,2", "MaxPool kernel_shape=3,3 strides=2,2 ceil_mode:1", "4"},
        {"1,1,2,2", "AveragePool kernel_shape=3,1 strides=2,1 ceil_mode:1", "2,3"},
        {"1,1,2,2", "MaxPool kernel_shape=3,3 strides=2,2", "kernel is larger"},
        {"1,1,2,2", "MaxPool kernel_shape=4,4 strides=2,2 ceil_mode:1", "kernel is larger"});
}

static void windows_sweep_volumes_batches_and_constants(void **state) {
    (void)state;
    CHECK_CASES({"1,1,3,1,2", "Conv f[1,1,2,1,1]1,10 f0.5", "31.5,42.5,53.5,64.5"},
                {"1,1,2,1,1", "ConvTranspose f[1,1,2,1,1]1,10 strides=2,1,1", "1,10,2,20"},
                {"1,1,2,2,2", "MaxPool kernel_shape=2,1,2", "6,8"},
                {"1,1,2,2,1", "AveragePool kernel_shape=2,1,1 pads=1,0,0,0,0,0", "1,2,2,3"},
                {"2,1,2", "Conv f[1,1,2]1,10", "21,43"},
                {"1", "Conv . f[1,1,3]1,2,3 f[1,1,2]1,10 f1", "22,33"},
                {"1,2,2", "Col2Im i1,3 i1,2", "1,5,4"});
}

static void what_onnx_runtime_fuses_is_read(void **state) {
    (void)state;
    CHECK_CASES(
        {"1,2", "com.microsoft/FusedGemm f[2,2]1,-1 f1 activation'Relu", "4,0"},
        {"1,1", "com.microsoft/FusedGemm f[1,1]-4 activation'LeakyRelu activation_alpha~0.5", "-2"},
        {"1,1", "com.microsoft/FusedGemm f[1,1]1 activation'LeakyRelu", "lacks a parameter"},
        {"1,1", "com.microsoft/FusedGemm f[1,1]1 activation'Elu", "\"Elu\" is not supported"},
        {"1,1,3",
         "com.microsoft/FusedConv f[1,1,1]2 @ @input activation'Clip activation_params~~4,8",
         "4,6,8"},
        {"2,1", "com.microsoft/FusedMatMul f[1,2]1,10 transA:1 transB:1 alpha~2", "42"});
}

static void the_top_values_are_sorted(void **state) {
    (void)state;
    CHECK_CASES({"7", "Gather i4,0,6,2,5,1,3 TopK i7", "7,6,5,4,3,2,1"},
                {"6", "Gather i5,3,4,0,2,1 TopK i3 largest:0", "1,2,3"},
                {"3,2", "Mul f1,-1 TopK i2 axis:0", "5,-2,3,-4"},
                {"3", "TopK i2 sorted:0", "leaves the order"},
                {"3", "TopK i1 +places Identity . @places", "only its first output"});
}

static void constant_rotations_and_regions_are_linear(void **state) {
    (void)state;
    CHECK_CASES({"1,4,1", "DFT", "10,0,-2,2,-2,0,-2,-2"},
                {"1,4,1", "DFT onesided:1", "10,0,-2,2,-2,0"},
                {"1,3,2", "DFT DFT inverse:1", "1,2,3,4,5,6"},
                {"1,1,1,4", "RotaryEmbedding f[1,1,2]0,1 f[1,1,2]1,0", "-3,2,1,4"},
                {"1,1,3",
                 "RotaryEmbedding f[2,1]1,0 f[2,1]0,1 i[1,1]1 num_heads:1 interleaved:1 "
                 "rotary_embedding_dim:2",
                 "-2,1,3"},
                {"1,1,2,4", "RoiAlign f[1,4]0,0,4,2 i0 output_width:2", "3.5,5.5"});
}

static void a_simple_recurrence_is_unrolled(void **state) {
    (void)state;
    start_text("3,1,1", "RNN f[2,1,1]1 f[2,1,1]10 f[2,2]0.5,0,0,0 @ f[2,1,1]0,1 "
                        "direction'bidirectional activations:0");
    Onnx__AttributeProto *activations = graph.node->attribute[1];
    activations->n_strings = 2;
    activations->strings = (ProtobufCBinaryData[]){{4, (uint8_t *)"Relu"}, {4, (uint8_t *)"Relu"}};
    check_ok(import());
    check_outputs(DOUBLES(1.5, 1321, 17.5, 132, 178.5, 13));
    start_text("2,1,1", "RNN f[1,1,1]1 f[1,1,1]-1 +last Identity . @last");
    check_ok(import());
    check_outputs(DOUBLES(tanh(2 - tanh(1))));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gray_image_is_repeated),
        cmocka_unit_test(elements_are_picked),
        cmocka_unit_test(a_column_is_assigned),
        cmocka_unit_test(images_are_resized),
        cmocka_unit_test(a_constant_grid_is_sampled),
        cmocka_unit_test(sums_and_products_with_constants_are_linear),
        cmocka_unit_test(gemm_takes_a_stack_from_opset_29_on),
        cmocka_unit_test(only_continuous_pieces_are_taken),
        cmocka_unit_test(a_window_may_overhang_with_ceil_mode),
        cmocka_unit_test(windows_sweep_volumes_batches_and_constants),
        cmocka_unit_test(what_onnx_runtime_fuses_is_read),
        cmocka_unit_test(the_top_values_are_sorted),
        cmocka_unit_test(constant_rotations_and_regions_are_linear),
        cmocka_unit_test(a_simple_recurrence_is_unrolled),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

// What lies round the nodes: several inputs, bytes, labels, local functions and branches.
#include "base/listener.h"
#include "tests/net/onnx/small_graphs.h"

static const OnnxOptions TWO_PIXELS = {.image = {1, 1, 2}};

// A model of several graphs. Each one's last value is called "logits".
static Builder parts[8];
static int part_count;
static Onnx__FunctionProto functions[4], *function_list[4];
static size_t function_count;

static Onnx__GraphProto *finish_part(void) {
    Bytes bytes;
    check_ok(builder_pack(&graph, &bytes, DIMS(1)));
    parts[part_count] = graph;
    return &parts[part_count++].graph;
}

static Onnx__GraphProto *part(const char *dims, const char *text) {
    start_text(dims, text);
    return finish_part();
}

// Of the domain "local", from "input" to "logits".
static Onnx__FunctionProto *define_function(char *name, const char *text) {
    static char *input = "input", *output = "logits";
    Onnx__FunctionProto *function = function_list[function_count] = &functions[function_count];
    const Onnx__GraphProto *body = part("1", text);
    function_count++;
    onnx__function_proto__init(function);
    function->domain = "local";
    function->name = name;
    function->n_input = function->n_output = 1;
    function->input = &input;
    function->output = &output;
    function->n_node = body->n_node;
    function->node = body->node;
    return function;
}

static Status import_parts(Onnx__GraphProto *main_graph, OnnxOptions options) {
    Onnx__OperatorSetIdProto opset = ONNX__OPERATOR_SET_ID_PROTO__INIT;
    opset.has_version = true;
    opset.version = 19;
    Onnx__ModelProto proto = ONNX__MODEL_PROTO__INIT;
    proto.graph = main_graph;
    proto.opset_import = (Onnx__OperatorSetIdProto *[]){&opset};
    proto.n_opset_import = 1;
    proto.functions = function_list;
    proto.n_functions = function_count;
    static uint8_t packed[1 << 14];
    assert_true(onnx__model_proto__get_packed_size(&proto) <= sizeof packed);
    Bytes bytes = {packed, onnx__model_proto__pack(&proto, packed)};
    while (part_count > 0)
        pool_free(&parts[--part_count].pool);
    function_count = 0;
    onnx_model_free(&model);
    return onnx_parse(&model, bytes, path, &options);
}

enum { SAID_SIZE = 1024 };

static void keep_warning(void *said, NewsKind kind, const char *text) {
    size_t length = strlen(said);
    if (kind == NEWS_WARNING)
        snprintf((char *)said + length, SAID_SIZE - length, "%s\n", text);
}

static const char *warnings_of(const char *dims, const char *text, OnnxOptions options) {
    static char said[SAID_SIZE];
    *said = 0;
    start_text(dims, text);
    listener_set(&(Listener){.hear = keep_warning, .context = said});
    Status status = import_with(options);
    listener_set(NULL);
    check_ok(status);
    return said;
}

static Status import_two_inputs(const char *first_dims, const char *second_dims, const char *text,
                                OnnxOptions options) {
    Onnx__ValueInfoProto *second = part(second_dims, "")->input[0];
    second->name = "second";
    Onnx__GraphProto *main_graph = part(first_dims, text);
    main_graph->input = (Onnx__ValueInfoProto *[]){main_graph->input[0], second};
    main_graph->n_input = 2;
    return import_parts(main_graph, options);
}

static void several_inputs_are_taken_in_their_order(void **state) {
    (void)state;
    check_ok(import_two_inputs("1,2", "1,1", "Neg Concat @second < axis:1", (OnnxOptions){0}));
    check_outputs(DOUBLES(3, -1, -2));
    assert_int_equal(model.input_count, 2);
    assert_int_equal(model.inputs[1].dims[1], 1);
    assert_string_equal(model.inputs[1].type, "float32");
    check_ok(import_two_inputs("1,2", "1,2", "Neg . @second", (OnnxOptions){0}));
    check_outputs(DOUBLES(-3, -4));
    check_ok(import_two_inputs("8,2", "8,1", "Add @second", (OnnxOptions){.inputs = 3}));
    check_outputs(DOUBLES(4, 5));
    check_ok(import_two_inputs("-1,1", "-1,1", "Concat @second < axis:1", TWO_PIXELS));
    check_outputs(DOUBLES(2, 1));
    check_fails(import_two_inputs("1,2", "2,2", "MatMul @second", TWO_PIXELS), "some are weights");
}

static Status import_bytes(const char *text, OnnxOptions options) {
    start_text("-1,2", text);
    graph.graph.input[0]->type->tensor_type->elem_type = TYPE_UINT8;
    return import_with(options);
}

static void a_uint8_input_takes_pixels_times_255(void **state) {
    (void)state;
    check_ok(import_bytes("Flatten Cast to:1 Mul f2", TWO_PIXELS));
    check_outputs(DOUBLES(510, 1020));
    check_ok(import_bytes("Cast to:1", (OnnxOptions){.image = {1, 1, 2}, .scales_pixels = true}));
    check_outputs(DOUBLES(1, 2));
    check_ok(import_bytes("DequantizeLinear f0.5 u3", (OnnxOptions){.takes_bytes = true}));
    check_outputs(DOUBLES(-1, -0.5));
    assert_string_equal(model.inputs[0].type, "uint8");
    check_fails(import_bytes("Cast to:1", (OnnxOptions){0}), "uint8 input");
    check_fails(import_bytes("Add u200 Cast to:1", TWO_PIXELS), "(Add): it computes with");
    check_fails(import_bytes("Cast to:6 Div j2", TWO_PIXELS), "(Div): it computes with");
    check_fails(import_bytes("Cast to:3", TWO_PIXELS), "from uint8 to int8");
    check_fails(import_bytes("Cast to:6 Concat j[1,1]300 axis:1 Cast to:2", TWO_PIXELS),
                "from int32 to uint8");
}

static Status import_classifier(const char *text) {
    start_text("-1,2", text);
    return import_with(TWO_PIXELS);
}

static void a_label_stands_for_its_scores(void **state) {
    (void)state;
    check_ok(import_classifier("ai.onnx.ml/Scaler offset~~1,4 scale~~3,2 Softmax ArgMax axis:1 "
                               "ai.onnx.ml/ArrayFeatureExtractor j0,1 < Reshape i-1 Cast to:7"));
    check_outputs(DOUBLES(0, -4));
    check_fails(import_classifier("ArgMax axis:1 Gather i1,0 <"), "its class 0 has the label 1");
    check_fails(import_classifier("ArgMax axis:1 Cast to:9"),
                "(ArgMax): its label is supported only");
    check_fails(import_classifier("ArgMax axis:1 Add i1"), "(ArgMax): its label is supported only");
    check_fails(import_classifier("ArgMax axis:0"), "only a part of the outputs");
    check_fails(import_classifier("ReduceSum ArgMax axis:1"), "fewer than two classes");
    CHECK_CASES({"1,2", "ArgMax axis:1", "name the scores with --output"},
                {"1", "ArgMax . f[2,2]1,5,1,0 select_last_index:1", "1,0"},
                {"1", "ArgMin . f3,1,1", "1"});
}

#define LINEAR_CLASSIFIER "ai.onnx.ml/LinearClassifier coefficients~~1,0,10,100 intercepts~~0.5,0 "

static Status import_label_and_map(OnnxOptions options) {
    Onnx__GraphProto *main_graph =
        part("-1,2", LINEAR_CLASSIFIER "classlabels_ints=0,1 post_transform'SOFTMAX +scores "
                                       "ai.onnx.ml/Normalizer . @scores norm'L1 ai.onnx.ml/ZipMap");
    Onnx__ValueInfoProto *label = part("-1", "")->input[0];
    label->name = "n0";
    label->type->tensor_type->elem_type = TYPE_INT64;
    main_graph->output = (Onnx__ValueInfoProto *[]){label, main_graph->output[0]};
    main_graph->n_output = 2;
    return import_parts(main_graph, options);
}

static void scikit_learns_linear_models_are_read(void **state) {
    (void)state;
    check_ok(import_label_and_map(TWO_PIXELS));
    check_outputs(DOUBLES(1.5, 210));
    assert_int_equal(model.final, FINAL_NONE);
    check_ok(import_label_and_map((OnnxOptions){0}));
    check_outputs(DOUBLES(1.5, 210));
    assert_int_equal(model.final, FINAL_SOFTMAX);
    check_fails(import_classifier(LINEAR_CLASSIFIER "classlabels_ints=1,2"), "has the label 1");
    CHECK_CASES({"1,2", "ai.onnx.ml/LinearRegressor coefficients~~1,10 intercepts~~0.5", "21.5"},
                {"1,3",
                 "ai.onnx.ml/Imputer replaced_value_float~nan "
                 "ai.onnx.ml/ArrayFeatureExtractor i2,0",
                 "3,1"},
                {"1,2", "ai.onnx.ml/Imputer replaced_value_float~0", "it replaces a number"},
                {"1,2", "ai.onnx.ml/Normalizer norm'L1", "only on a classifier's probabilities"});
}

static void no_part_of_a_softmax_passes_for_the_whole(void **state) {
    (void)state;
    check_fails(import_classifier("Softmax Log Gather i1 axis:1"), "is not just that of");
    check_fails(import_classifier("Sigmoid ai.onnx.ml/Normalizer norm'L1 Gather i1 axis:1"),
                "is not just that of");
    check_fails(import_classifier("ReduceSum Softmax Log"), "gives a constant");
}

static void local_functions_are_inlined(void **state) {
    (void)state;
    define_function("Leak", "Neg LeakyRelu alpha~0")->node[1]->attribute[0]->ref_attr_name =
        "slope";
    define_function("Twice", "local/Leak slope~2 Neg local/Leak slope~3");
    check_ok(import_parts(part("2", "local/Twice Neg local/Leak"), (OnnxOptions){0}));
    check_outputs(DOUBLES(-0.06, -0.12));
    define_function("Again", "local/Again");
    check_fails(import_parts(part("2", "local/Again"), (OnnxOptions){0}), "call each other");
    define_function("Odd", "Gelu");
    check_fails(import_parts(part("2", "local/Odd"), (OnnxOptions){0}), "(Gelu)");
}

// Older schemas lack these fields, so the test writes them by their numbers.
static void set_late_field(ProtobufCMessage *message, ProtobufCMessageUnknownField *field,
                           uint32_t number, const char *bytes, size_t size) {
    *field = (ProtobufCMessageUnknownField){number, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED, size,
                                            (uint8_t *)bytes};
    message->unknown_fields = field;
    message->n_unknown_fields = 1;
}

static void functions_have_overloads_and_default_attributes(void **state) {
    (void)state;
    ProtobufCMessageUnknownField fields[3];
    Onnx__FunctionProto *plain = define_function("F", "Neg LeakyRelu alpha~0");
    plain->node[1]->attribute[0]->ref_attr_name = "s";
    set_late_field(&plain->base, &fields[0], 11, "\x08\x0a\x01s\x15\0\0\0\x40", 9); // s = 2.0
    set_late_field(&define_function("F", "Abs")->base, &fields[1], 13, "\x01v", 2);
    Onnx__GraphProto *main_graph = part("2", "local/F local/F");
    set_late_field(&main_graph->node[1]->base, &fields[2], 8, "\x01v", 2);
    check_ok(import_parts(main_graph, (OnnxOptions){0}));
    check_outputs(DOUBLES(2, 4));
}

// Both branches have a value n0, as the main graph has.
static Status import_if(const char *dims, const char *text) {
    Onnx__GraphProto *then_branch = part("1", "Mul f10 Neg"), *else_branch = part("1", "Neg Gelu");
    Onnx__GraphProto *main_graph = part(dims, text);
    Onnx__NodeProto *if_node = main_graph->node[main_graph->n_node - 2];
    if_node->attribute[0]->g = then_branch;
    if_node->attribute[1]->g = else_branch;
    return import_parts(main_graph, (OnnxOptions){0});
}

static void an_if_on_a_constant_takes_its_branch(void **state) {
    (void)state;
    const char *by_shape = "Shape Equal i2 If then_branch:0 else_branch:0 Add @input";
    check_ok(import_if("2", by_shape));
    check_outputs(DOUBLES(-9, -18));
    check_fails(import_if("3", by_shape), "(Gelu)");
    check_fails(import_if("1", "If then_branch:0 else_branch:0 Neg"),
                "(If): this operator is supported only on constants");
}

static void same_padding_on_which_tools_disagree_gets_a_warning(void **state) {
    (void)state;
    const char *said = warnings_of(
        "1,1,3", "MaxPool kernel_shape=2 dilations=2 auto_pad'SAME_UPPER", (OnnxOptions){0});
    assert_non_null(strstr(said, "node \"n0\" (MaxPool) is dilated and has SAME padding"));
    check_outputs(DOUBLES(2, 3, 2));
    said = warnings_of("1,1,6", "AveragePool kernel_shape=1 strides=3 auto_pad'SAME_UPPER",
                       (OnnxOptions){0});
    assert_non_null(strstr(said, "some tools shift its windows"));
    said = warnings_of("1,1,2", "ConvTranspose f[1,1,1]1 strides=2 auto_pad'SAME_UPPER",
                       (OnnxOptions){0});
    assert_non_null(strstr(said, "ONNX specifies a longer output"));
    assert_string_equal(
        warnings_of("1,1,3", "MaxPool kernel_shape=2 auto_pad'SAME_UPPER", (OnnxOptions){0}), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(several_inputs_are_taken_in_their_order),
        cmocka_unit_test(a_uint8_input_takes_pixels_times_255),
        cmocka_unit_test(a_label_stands_for_its_scores),
        cmocka_unit_test(scikit_learns_linear_models_are_read),
        cmocka_unit_test(no_part_of_a_softmax_passes_for_the_whole),
        cmocka_unit_test(local_functions_are_inlined),
        cmocka_unit_test(functions_have_overloads_and_default_attributes),
        cmocka_unit_test(an_if_on_a_constant_takes_its_branch),
        cmocka_unit_test(same_padding_on_which_tools_disagree_gets_a_warning),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

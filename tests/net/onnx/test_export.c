#include "base/memory.h"
#include "net/onnx/import/decode.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"
#include "verify/property/evaluate.h"

#include <unistd.h>

static char path[] = "/tmp/setbench-export-XXXXXX";

static void check_same_function(const Network *original, const Network *read, Random *random) {
    int inputs = shape_size(network_input(original)),
        outputs = shape_size(network_output(original));
    double *x = allocate(inputs + outputs, sizeof(double));
    check(x, "out of memory");
    for (int i = 0; i < inputs; i++)
        x[i] = random_uniform(random, 0, 1);
    long double *expected = exact_output(original, x);
    assert_int_equal(shape_size(network_output(read)), outputs);
    check_ok(evaluate_in_double(x + inputs, read, x));
    for (int k = 0; k < outputs; k++) // far below what rounding one weight to float would do
        check_near(x[inputs + k], expected[k], 1e-11 * (1 + fabsl(expected[k])));
    free(expected);
    free(x);
}

static void any_network_comes_back_exactly(void **state) {
    (void)state;
    Random random = random_stream(1);
    for (int trial = 0; trial < 300; trial++) {
        Network network =
            (trial % 2 ? odd_imported_network : odd_network)(&random, ACTIVATION_RELU + trial % 3);
        OnnxModel model;
        check_ok(onnx_write(&network, path));
        check_ok(onnx_read(&model, path, &(OnnxOptions){.image = network_input(&network)}));
        assert_false(model.rounded);
        check_same_function(&network, &model.network, &random);
        onnx_model_free(&model);
        network_free(&network);
    }
}

static Bytes export_batch_norm(void) {
    Network network = {0};
    Shape shape = {2, 3, 3};
    Random random = random_stream(2);
    append_random_layer(&network, &random,
                        (Layer){.geometry = {.in = shape, .out = shape}, .norm = NORM_BATCH});
    Bytes bytes;
    check_ok(onnx_write(&network, path));
    check_ok(file_read(&bytes, path, ONNX_MAX_FILE_BYTES));
    network_free(&network);
    return bytes;
}

static void batch_norm_is_not_in_training_mode(void **state) {
    (void)state;
    Bytes bytes = export_batch_norm();
    Pool pool = {.limit = ONNX_MAX_MEMORY};
    Onnx__ModelProto *proto = NULL;
    check_ok(decode_model(&pool, &proto, bytes));
    const Onnx__NodeProto *node = proto->graph->node[0];
    assert_string_equal(node->op_type, "BatchNormalization");
    assert_int_equal(node->n_output, 1);
    assert_int_equal(node->n_attribute, 1);
    assert_string_equal(node->attribute[0]->name, "epsilon");
    pool_free(&pool);
    free(bytes.data);
}

static void a_file_that_is_cut_anywhere_is_refused(void **state) {
    (void)state;
    Bytes bytes = export_batch_norm();
    OnnxModel model;
    while (bytes.size-- > 0)
        check_fails(onnx_parse(&model, bytes, "cut.onnx", &(OnnxOptions){0}), "cut short");
    free(bytes.data);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_network_comes_back_exactly),
        cmocka_unit_test(batch_norm_is_not_in_training_mode),
        cmocka_unit_test(a_file_that_is_cut_anywhere_is_refused),
    };
    if (close(mkstemp(path)) != 0)
        return EXIT_FAILURE;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    remove(path);
    return failed;
}

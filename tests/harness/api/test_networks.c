// Options, networks, outputs and bounds through the library.
#include "base/file.h"
#include "base/memory.h"
#include "net/onnx/builder.h"
#include "tests/harness/api/small_problem.h"
#include "tests/support/data_files.h"

#include <jansson.h>
#include <unistd.h>

static void each_listed_option_is_taken_with_its_default(void **state) {
    (void)state;
    const char *functions[] = {"load", "data", "outputs", "bounds", "evaluate", "train", "step"};
    for (int f = 0; f < COUNT_OF(functions); f++) {
        size_t index = 0;
        for (const char *name; (name = setbench_option(functions[f], index, "name")); index++) {
            const char *preset = setbench_option(functions[f], index, "default"), *value = NULL;
            assert_true(*setbench_option(functions[f], index, "help"));
            check_call(setbench_option_value(&value, functions[f], name,
                                             *preset ? OPTIONS(name, preset) : NULL));
        }
        assert_true(index > 0);
    }
    assert_null(setbench_option("fly", 0, "name"));
    assert_null(setbench_option("train", 0, "colour"));
}

static void options_are_resolved_and_checked(void **state) {
    (void)state;
    const char *value = NULL;
    check_call(setbench_option_value(&value, "step", "tau", OPTIONS("dataset", "cifar10")));
    assert_string_equal(value, "0.005");
    check_invalid(setbench_option_value(&value, "step", "tau", OPTIONS("lr", "1")),
                  "lr does not apply to step");
    check_invalid(setbench_option_value(&value, "train", "lr", OPTIONS("ouT2", "x")),
                  "did you mean out?");
    check_invalid(setbench_option_value(&value, "train", "lr", OPTIONS("lr", "fast")), "lr: ");
    check_invalid(setbench_option_value(&value, "train", "lr", OPTIONS("lr")), "has no value");
    assert_null(value);
}

// y = 2 relu(x0 - x1) + 1
#define RAMP_LAYERS                                                                                \
    "[{\"linear\": \"dense\", \"in\": [2, 1, 1], \"out\": [1, 1, 1], \"norm\": \"none\","          \
    "  \"activation\": \"relu\"},"                                                                 \
    " {\"linear\": \"none\", \"in\": [1, 1, 1], \"out\": [1, 1, 1], \"norm\": \"fixed\","          \
    "  \"activation\": \"none\"}]"

static void a_regression_keeps_its_units(void **state) {
    (void)state;
    setbench_network *network = NULL;
    check_call(setbench_network_create(&network, RAMP_LAYERS));
    check_call(setbench_network_set(network, (float[]){1, -1, 0}, 3, (float[]){2, 1}, 2));
    float outputs[2];
    check_call(setbench_outputs(network, (float[]){30, -5, -8, 4}, 4, outputs, 2, NULL));
    assert_true(outputs[0] == 71 && outputs[1] == 1);
    double lower, upper;
    check_call(setbench_bounds(network, "zonotope", (double[]){10, -3}, (double[]){20, 2}, 2,
                               &lower, &upper, 1, NULL));
    assert_true(lower <= 17 && lower > 17 - 1e-6 && upper >= 47 && upper < 47 + 1e-6);
    setbench_network_free(network);
}

// Output k is f((k + 1) x).
static void check_squashes(const setbench_network *network, double (*f)(double)) {
    size_t count = setbench_network_outputs(network);
    float outputs[2];
    double lower[2], upper[2];
    check_call(setbench_outputs(network, (float[]){1.5F}, 1, outputs, count, NULL));
    check_call(setbench_bounds(network, "interval", (double[]){1.25}, (double[]){1.5}, 1, lower,
                               upper, count, NULL));
    for (int k = 0; k < (int)count; k++) {
        double least = f((k + 1) * 1.25), largest = f((k + 1) * 1.5);
        check_near(outputs[k], largest, 1e-6);
        assert_true(lower[k] <= least && largest <= upper[k]);
        check_near(upper[k] - lower[k], largest - least, 1e-4);
    }
}

static double sigmoid(double x) {
    return 1 / (1 + exp(-x));
}

// An evaluation leaves such a map out, as it does not change the class.
static void a_final_tanh_or_sigmoid_belongs_to_outputs_and_bounds(void **state) {
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        int outputs = 1 + variant % 2;
        bool is_tanh = variant < 2;
        char layers[160];
        snprintf(layers, sizeof layers,
                 "[{\"linear\": \"dense\", \"in\": [1, 1, 1], \"out\": [%d, 1, 1], "
                 "\"norm\": \"none\", \"activation\": \"%s\"}]",
                 outputs, is_tanh ? "tanh" : "sigmoid");
        setbench_network *networks[3];
        check_call(setbench_network_create(&networks[0], layers));
        const float *parameters = outputs == 1 ? (float[]){1, 0} : (float[]){1, 2, 0, 0};
        check_call(setbench_network_set(networks[0], parameters, 2 * (size_t)outputs, NULL, 0));
        check_call(setbench_network_save(networks[0], "a.onnx", "onnx"));
        check_call(setbench_network_load(&networks[1], "a.onnx", NULL));
        Bytes onnx; // from memory, it counts as another tool's
        check_ok(file_read(&onnx, "a.onnx", SIZE_MAX / 2));
        check_call(setbench_network_from_onnx(&networks[2], onnx.data, onnx.size, NULL));
        free(onnx.data);
        for (int i = 0; i < COUNT_OF(networks); i++) {
            assert_int_equal(setbench_network_outputs(networks[i]), outputs);
            check_squashes(networks[i], is_tanh ? tanh : sigmoid);
            setbench_network_free(networks[i]);
        }
    }
}

static void tensors_lie_where_the_description_says(void **state) {
    (void)state;
    setbench_network *network = random_network(SMALL_LAYERS);
    json_t *description = json_loads(setbench_network_describe(network), 0, NULL);
    json_t *layers = json_loads(SMALL_LAYERS, 0, NULL);
    assert_true(json_equal(json_object_get(description, "layers"), layers));
    static const struct {
        const char *name, *array;
        int offset;
    } expected[] = {{"layers.0.weight", "parameters", 0},
                    {"layers.0.bias", "parameters", 36},
                    {"layers.0.norm.weight", "parameters", 40},
                    {"layers.0.norm.bias", "parameters", 44},
                    {"layers.0.norm.running_mean", "constants", 0},
                    {"layers.0.norm.running_var", "constants", 4},
                    {"layers.1.weight", "parameters", 48},
                    {"layers.1.bias", "parameters", 240}};
    json_t *tensors = json_object_get(description, "tensors");
    assert_int_equal(json_array_size(tensors), COUNT_OF(expected));
    for (int i = 0; i < COUNT_OF(expected); i++) {
        json_t *tensor = json_array_get(tensors, i);
        assert_string_equal(json_string_value(json_object_get(tensor, "name")), expected[i].name);
        assert_string_equal(json_string_value(json_object_get(tensor, "array")), expected[i].array);
        assert_int_equal(json_integer_value(json_object_get(tensor, "offset")), expected[i].offset);
    }
    json_decref(layers);
    json_decref(description);
    setbench_network_free(network);
}

static void check_same_outputs(const setbench_network *a, const setbench_network *b) {
    Problem problem = small_problem();
    float of_a[SAMPLES * CLASSES], of_b[SAMPLES * CLASSES];
    size_t inputs = COUNT_OF(problem.images);
    check_call(setbench_outputs(a, problem.images, inputs, of_a, COUNT_OF(of_a), NULL));
    check_call(setbench_outputs(b, problem.images, inputs, of_b, COUNT_OF(of_b), NULL));
    for (int i = 0; i < COUNT_OF(of_a); i++)
        check_near(of_a[i], of_b[i], 1e-5);
}

static void a_saved_network_comes_back_and_outlives_its_file(void **state) {
    (void)state;
    Problem problem = small_problem();
    for (int i = 0; i < COUNT_OF(problem.images); i++) // it must still get these as they are
        problem.images[i] = 8 * problem.images[i] - 4;
    const char *const *options = OPTIONS("eps", "0.01", "data-range", "-4,4");
    setbench_data *data = data_of(&problem);
    setbench_network *network = random_network(SMALL_LAYERS), *loaded[3];
    setbench_result *expected = NULL, *result = NULL;
    check_call(setbench_evaluate(&expected, network, data, options));
    check_call(setbench_network_save(network, "a.safetensors", "safetensors"));
    check_call(setbench_network_save(network, "a.onnx", "onnx"));
    Bytes onnx;
    check_ok(file_read(&onnx, "a.onnx", SIZE_MAX / 2));
    check_call(setbench_network_load(&loaded[0], "a.safetensors", NULL));
    check_call(setbench_network_load(&loaded[1], "a.onnx", NULL));
    check_call(setbench_network_from_onnx(&loaded[2], onnx.data, onnx.size, NULL));
    free(onnx.data);
    assert_true(unlink("a.safetensors") == 0 && unlink("a.onnx") == 0);
    for (int i = 0; i < COUNT_OF(loaded); i++) {
        check_same_outputs(network, loaded[i]);
        check_call(setbench_evaluate(&result, loaded[i], data, options));
        assert_string_equal(setbench_result_csv(result), setbench_result_csv(expected));
        check_near(column_of(result, "margin")[0], column_of(expected, "margin")[0], 1e-4);
        setbench_result_free(result);
        setbench_network_free(loaded[i]);
    }
    setbench_result_free(expected);
    setbench_network_free(network);
    setbench_data_free(data);
}

static void mean_and_std_come_before_the_graph(void **state) {
    (void)state;
    setbench_network *network = random_network(SMALL_LAYERS), *normalising = NULL;
    check_call(setbench_network_save(network, "a.onnx", "onnx"));
    Bytes onnx;
    check_ok(file_read(&onnx, "a.onnx", SIZE_MAX / 2));
    check_call(setbench_network_from_onnx(&normalising, onnx.data, onnx.size,
                                          OPTIONS("mean", "0.5", "std", "0.25")));
    Problem problem = small_problem();
    float standardised[PIXELS], expected[CLASSES], outputs[CLASSES];
    for (int i = 0; i < PIXELS; i++)
        standardised[i] = (problem.images[i] - 0.5F) / 0.25F;
    check_call(setbench_outputs(network, standardised, PIXELS, expected, CLASSES, NULL));
    check_call(setbench_outputs(normalising, problem.images, PIXELS, outputs, CLASSES, NULL));
    for (int i = 0; i < CLASSES; i++)
        check_near(outputs[i], expected[i], 1e-5);
    free(onnx.data);
    setbench_network_free(normalising);
    setbench_network_free(network);
}

// The graph takes [2][2][3], and gives the second channel.
static void inputs_come_in_the_graphs_own_order(void **state) {
    (void)state;
    Builder builder;
    builder_start(&builder, 13, 4, (int64_t[]){BATCH_AXIS, 2, 2, 3});
    builder_node(&builder, "turn", "Transpose");
    builder_integers(&builder, "perm", (int64_t[]){0, 3, 1, 2}, 4);
    builder_node(&builder, "pick", "Conv");
    builder_weights(&builder, (real[]){0, 1, 0}, 4, (int64_t[]){1, 3, 1, 1});
    check_ok(builder_write(&builder, "a.onnx", 4, (int64_t[]){BATCH_AXIS, 1, 2, 2}));
    setbench_network *network = NULL;
    check_call(setbench_network_load(&network, "a.onnx", NULL));
    assert_non_null(strstr(setbench_network_describe(network), "[2, 2, 3], \"layers\": null"));
    float inputs[12], outputs[4];
    double point[12], lower[4], upper[4];
    for (int i = 0; i < 12; i++)
        point[i] = inputs[i] = (float)i;
    check_call(setbench_outputs(network, inputs, 12, outputs, 4, NULL));
    check_call(setbench_bounds(network, "crown", point, point, 12, lower, upper, 4, NULL));
    for (int pixel = 0; pixel < 4; pixel++) {
        check_near(outputs[pixel], 3 * pixel + 1, 0);
        check_near(upper[pixel], 3 * pixel + 1, 1e-6);
    }
    check_status(setbench_network_save(network, "b.onnx", "onnx"), SETBENCH_FAILED, "order");
    setbench_network_free(network);
}

// More outputs than are bounded at once.
#define WIDE_LAYERS                                                                                \
    "[{\"linear\": \"dense\", \"in\": [36, 1, 1], \"out\": [8, 1, 1], \"norm\": \"none\","         \
    "  \"activation\": \"relu\"},"                                                                 \
    " {\"linear\": \"dense\", \"in\": [8, 1, 1], \"out\": [40, 1, 1], \"norm\": \"none\","         \
    "  \"activation\": \"none\"}]"

static void bounds_hold_at_corners_of_each_box(void **state) {
    (void)state;
    enum { BOXES = 5, WIDE = 40, INPUTS = BOXES * PIXELS, OUTPUTS = BOXES * WIDE, TRIALS = 20 };
    setbench_network *network = random_network(WIDE_LAYERS);
    Random random = random_stream(3);
    double from[INPUTS], to[INPUTS], lower[OUTPUTS], upper[OUTPUTS];
    for (int i = 0; i < INPUTS; i++) {
        from[i] = (float)random_uniform(&random, -2, 2);
        to[i] = (float)(from[i] + random_uniform(&random, 0, 0.05));
    }
    const char *verifiers[] = {"interval", "zonotope", "crown", "rigorous"};
    for (int v = 0; v < COUNT_OF(verifiers); v++) {
        check_call(
            setbench_bounds(network, verifiers[v], from, to, INPUTS, lower, upper, OUTPUTS, NULL));
        for (int trial = 0; trial < TRIALS; trial++) {
            float corner[INPUTS], outputs[OUTPUTS];
            for (int i = 0; i < INPUTS; i++)
                corner[i] = (float)(random_below(&random, 2) ? from[i] : to[i]);
            check_call(setbench_outputs(network, corner, INPUTS, outputs, OUTPUTS, NULL));
            for (int i = 0; i < OUTPUTS; i++)
                check(lower[i] - 1e-5 <= outputs[i] && outputs[i] <= upper[i] + 1e-5 &&
                          upper[i] - lower[i] < 1,
                      "%s: %g in [%g, %g]", verifiers[v], outputs[i], lower[i], upper[i]);
        }
    }
    setbench_network_free(network);
}

static void a_flat_network_takes_images(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    setbench_network *network = random_network(WIDE_LAYERS);
    setbench_result *result = NULL;
    check_call(setbench_evaluate(&result, network, data, OPTIONS("attack-steps", "1")));
    setbench_result_free(result);
    setbench_network_free(network);
    setbench_data_free(data);
}

static void wrong_arguments_are_named(void **state) {
    (void)state;
    setbench_network *network = NULL, *ramp = random_network(RAMP_LAYERS);
    check_status(setbench_network_load(&network, "absent.onnx", NULL), SETBENCH_FAILED, "absent");
    check_status(setbench_network_from_onnx(&network, "text", 4, NULL), SETBENCH_FAILED, "");
    check_invalid(setbench_network_load(&network, NULL, NULL), "`path` is NULL");
    check_invalid(setbench_network_create(&network, "[{"), "no JSON");
    check_invalid(setbench_network_create(&network, "[]"), "one layer or more");
    check_invalid(setbench_network_create(&network, "[{\"linear\": \"dense\"}]"), "layers.0");
    assert_null(network);

    float floats[4] = {0};
    double zeros[2] = {0}, ones[2] = {1, 1}, lower, upper;
    check_invalid(setbench_network_get(ramp, floats, 4, floats, 2), "has 4 elements, and needs 3");
    check_invalid(setbench_network_set(ramp, floats, 3, NULL, 2), "`constants` is NULL");
    check_invalid(setbench_network_save(ramp, "a", "pickle"), "safetensors or onnx");
    check_invalid(setbench_outputs(ramp, floats, 3, floats, 1, NULL), "takes 2 values");
    check_invalid(setbench_outputs(ramp, floats, 4, floats, 1, NULL), "needs 2");
    check_call(setbench_outputs(ramp, NULL, 0, NULL, 0, NULL));
    check_invalid(setbench_bounds(ramp, "complete", zeros, ones, 2, &lower, &upper, 1, NULL),
                  "gives no bounds");
    check_invalid(setbench_bounds(ramp, "crown", ones, zeros, 2, &lower, &upper, 1, NULL),
                  "input 0 of sample 0");

    setbench_data *data = NULL;
    const int32_t labels[] = {0, 1};
    const size_t shape[] = {2, 2};
    check_invalid(setbench_data_from_arrays(&data, floats, "half", shape, 2, labels, 2), "float32");
    check_invalid(setbench_data_from_arrays(&data, floats, "uint8", shape, 1, labels, 2), "axes");
    check_invalid(setbench_data_from_arrays(&data, floats, "uint8", shape, 2, labels, 1),
                  "2 samples, but 1 labels");
    assert_null(data);

    setbench_result *result = NULL;
    check_call(setbench_data_from_arrays(&data, floats, "float32", (size_t[]){1, 4}, 2, labels, 1));
    check_invalid(setbench_evaluate(&result, ramp, data, NULL), "1x1x4");
    floats[0] = 2;
    check_invalid(setbench_evaluate(&result, ramp, data, NULL), "has the value 2");
    setbench_data_free(data);
    setbench_network_free(ramp);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_listed_option_is_taken_with_its_default),
        cmocka_unit_test(options_are_resolved_and_checked),
        cmocka_unit_test(a_regression_keeps_its_units),
        data_test(a_final_tanh_or_sigmoid_belongs_to_outputs_and_bounds),
        cmocka_unit_test(tensors_lie_where_the_description_says),
        data_test(a_saved_network_comes_back_and_outlives_its_file),
        data_test(mean_and_std_come_before_the_graph),
        data_test(inputs_come_in_the_graphs_own_order),
        cmocka_unit_test(bounds_hold_at_corners_of_each_box),
        cmocka_unit_test(a_flat_network_takes_images),
        data_test(wrong_arguments_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

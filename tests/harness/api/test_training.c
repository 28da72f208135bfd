// Training, evaluation and single steps through the library.
#include "base/file.h"
#include "base/memory.h"
#include "tests/harness/api/small_problem.h"
#include "tests/support/data_files.h"
#include "tests/support/synthetic_data.h"

static Values train(const setbench_data *data, const setbench_network *initial,
                    const char *const *options) {
    setbench_network *network = NULL;
    check_call(setbench_train(&network, data, initial, options, NULL, NULL));
    Values values = values_of(network);
    setbench_network_free(network);
    return values;
}

static void arrays_train_as_their_files_do_with_or_without_a_folder(void **state) {
    (void)state;
    Problem problem = small_problem();
    for (int split = 0; split < 2; split++) {
        put_npy(split ? "own/x_test.npy" : "own/x_train.npy", "<f4", "(96, 6, 6)", false,
                problem.images, sizeof problem.images);
        put_npy(split ? "own/y_test.npy" : "own/y_train.npy", "<i4", "(96,)", false, problem.labels,
                sizeof problem.labels);
    }
    setbench_data *data = data_of(&problem);
    Values in_memory = train(data, NULL, OPTIONS(SMALL_TRAINING));
    Values of_files = train(NULL, NULL, OPTIONS(SMALL_TRAINING, "dataset", "own", "out", "run"));
    Values finished = train(NULL, NULL, OPTIONS("out", "run"));
    assert_memory_equal(&in_memory, &of_files, sizeof(Values));
    assert_memory_equal(&in_memory, &finished, sizeof(Values));
    setbench_network *network = NULL;
    check_invalid(setbench_train(&network, data, NULL, OPTIONS("dataset", "own"), NULL, NULL),
                  "not both");
    setbench_data_free(data);
}

static void loaded_data_are_the_samples_of_the_split(void **state) {
    (void)state;
    check_ok(synthetic_mnist_write("data", 30, 20));
    setbench_data *data = NULL;
    check_call(setbench_data_load(&data, "test", OPTIONS("data", "data", "test-limit", "12")));
    const void *values = NULL;
    const char *type = NULL;
    const size_t *shape = NULL;
    const int32_t *labels = NULL;
    size_t rank = 0;
    check_call(setbench_data_arrays(data, &values, &type, &shape, &rank, &labels));
    assert_string_equal(type, "uint8");
    assert_true(rank == 4 && shape[0] == 12 && shape[1] == 1 && shape[3] == 28 && labels[11] == 1);
    setbench_data_free(data);
}

static void an_evaluation_has_the_models_radius_and_all_given_samples(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    setbench_network *network = NULL;
    setbench_result *result = NULL;
    check_call(setbench_train(&network, data, NULL, OPTIONS(SMALL_TRAINING, "validation", "6"),
                              NULL, NULL));
    check_invalid(setbench_evaluate(&result, network, NULL, NULL), "give the samples");
    check_call(setbench_evaluate(&result, network, data, NULL));
    assert_non_null(strstr(setbench_result_csv(result), ",test,96,no,yes,0.05,"));
    const char *name = NULL, *type = NULL;
    const double *values = NULL;
    size_t count = 0, c = 0;
    while ((name = setbench_result_column(result, c, &type, &values, &count)) &&
           strcmp(name, "verified") != 0)
        c++;
    assert_true(name && count == SAMPLES && strcmp(type, "verdict") == 0);
    double percent = 0;
    for (size_t i = 0; i < count; i++)
        percent += 100 * values[i] / SAMPLES;
    check_near(percent, figure_of(result, "verified"), 1e-9);
    assert_true(percent > 50);
    setbench_result_free(result);
    setbench_network_free(network);
    setbench_data_free(data);
}

typedef struct {
    int asks_left, epochs;
} Watch;

static int count_down(void *context) {
    Watch *watch = context;
    return watch->asks_left-- == 0;
}

static void refuse_warnings(void *context, setbench_news kind, const char *text) {
    (void)context;
    check(kind != SETBENCH_WARNING, "%s", text);
}

static void note_epoch(void *context, const char *const *names, const double *values,
                       size_t count) {
    Watch *watch = context;
    assert_true(count > 2 && strcmp(names[0], "epoch") == 0 && strcmp(names[2], "loss") == 0);
    assert_true(values[0] == ++watch->epochs && values[2] > 0);
}

static void a_stopped_training_goes_on_to_the_same_model(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    Values unbroken = train(data, NULL, OPTIONS(SMALL_TRAINING));
    const char *const *options = OPTIONS(SMALL_TRAINING, "out", "run");
    setbench_network *network = NULL;
    Watch watch = {.asks_left = 4};
    setbench_listen(refuse_warnings, count_down, &watch);
    check_status(setbench_train(&network, data, NULL, options, note_epoch, &watch),
                 SETBENCH_STOPPED, "state saved");
    assert_true(!network && is_file("run/checkpoint.safetensors"));
    check_call(setbench_train(&network, data, NULL, options, note_epoch, &watch));
    assert_int_equal(watch.epochs, 3);
    Values resumed = values_of(network);
    assert_memory_equal(&resumed, &unbroken, sizeof(Values));

    setbench_result *result = NULL;
    for (int asks = 0; asks < 200; asks += 40) {
        watch.asks_left = asks;
        check_status(setbench_evaluate(&result, network, data, OPTIONS("threads", "1")),
                     SETBENCH_STOPPED, "stopped");
    }
    setbench_listen(NULL, NULL, NULL);
    setbench_network_free(network);
    setbench_data_free(data);
}

// In a step, between epochs, or in the measuring after one.
static void a_training_stops_wherever_it_is_asked_to(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    for (int asks = 0; asks < 14; asks++) {
        setbench_network *network = NULL;
        Watch watch = {.asks_left = asks};
        setbench_listen(refuse_warnings, count_down, &watch);
        check_status(setbench_train(&network, data, NULL, OPTIONS(SMALL_TRAINING), NULL, NULL),
                     SETBENCH_STOPPED, "stopped by the caller");
        assert_int_equal(watch.asks_left, -1);
    }
    setbench_listen(NULL, NULL, NULL);
    setbench_data_free(data);
}

static void an_initial_network_trains_as_its_file_does(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    setbench_network *initial = random_network(SMALL_LAYERS);
    Values before = values_of(initial);
    check_call(setbench_network_save(initial, "a.onnx", "onnx"));
    Values of_handle = train(data, initial, OPTIONS("epochs", "1"));
    Values of_file = train(data, NULL, OPTIONS("epochs", "1", "init", "a.onnx"));
    Values after = values_of(initial);
    assert_memory_equal(&before, &after, sizeof(Values));
    assert_memory_equal(&of_handle, &of_file, sizeof(Values));
    assert_true(of_handle.parameters[0] != before.parameters[0]);
    check_near(of_handle.parameters[0], before.parameters[0], 0.001); // one step of Adam
    setbench_network_free(initial);
    setbench_data_free(data);
}

enum { FEATURES = 300, ROWS = 40 }; // so many that their lists are longer than any other option

typedef struct {
    double values[ROWS][FEATURES];
    int32_t labels[ROWS];
    char ranges[32 * FEATURES], radii[32 * FEATURES];
} Table;

// Feature f lies between 100 f and 101 f + 1, in the upper half for class 1.
static void fill_table(Table *table) {
    Random random = random_stream(4);
    for (int row = 0; row < ROWS; row++) {
        table->labels[row] = row % 2;
        for (int f = 0; f < FEATURES; f++) {
            double share = 0.6 * (row % 2) + random_uniform(&random, 0, 0.4);
            table->values[row][f] = 100 * f + (f + 1) * share;
        }
    }
    char *ranges = table->ranges, *radii = table->radii;
    for (int f = 0; f < FEATURES; f++) {
        ranges += sprintf(ranges, "%c%d,%d", f ? ',' : '[', 100 * f, 101 * f + 1);
        radii += sprintf(radii, "%c%.15g", f ? ',' : '[', (f + 1) / 70.0);
    }
    *ranges = *radii = ']';
}

static void a_table_trains_and_answers_in_its_own_units(void **state) {
    (void)state;
    static Table table;
    fill_table(&table);
    setbench_data *data = NULL;
    check_call(setbench_data_from_arrays(&data, table.values, "float64", (size_t[]){ROWS, FEATURES},
                                         2, table.labels, ROWS));
    setbench_network *first = NULL, *tuned = NULL;
    check_call(setbench_train(&first, data, NULL,
                              OPTIONS("arch", "Fc 4", "epochs", "8", "batch-size", "8", "lr",
                                      "0.01", "data-range", table.ranges, "eps", "0.01"),
                              NULL, NULL));
    check_call(setbench_train(&tuned, data, first, OPTIONS("epochs", "2", "eps", table.radii), NULL,
                              NULL));
    memset(table.ranges, 0, sizeof table.ranges); // the networks remember them
    memset(table.radii, 0, sizeof table.radii);
    setbench_network *networks[] = {first, tuned};
    for (int i = 0; i < COUNT_OF(networks); i++) {
        setbench_result *result = NULL;
        check_call(setbench_evaluate(&result, networks[i], data, OPTIONS("attack-steps", "2")));
        assert_true(figure_of(result, "verified") > 90);
        setbench_result_free(result);
        double lower[2], upper[2];
        check_call(setbench_bounds(networks[i], "crown", table.values[1], table.values[1], FEATURES,
                                   lower, upper, 2, NULL));
        assert_true(lower[1] > upper[0]);
        setbench_network_free(networks[i]);
    }
    setbench_data_free(data);
}

static void a_network_for_pixels_is_not_tuned_on_other_units(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    setbench_network *for_pixels = NULL, *tuned = NULL;
    check_call(setbench_train(&for_pixels, data, NULL, OPTIONS(SMALL_TRAINING), NULL, NULL));
    problem.images[0] = 200;
    check_invalid(
        setbench_train(&tuned, data, for_pixels, OPTIONS("data-range", "0,255"), NULL, NULL),
        "unscaled");
    setbench_network_free(for_pixels);
    setbench_data_free(data);
}

static void a_steps_gradient_is_the_slope_of_its_loss(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_network *network = random_network(SMALL_LAYERS);
    Values values = values_of(network);
    const char *methods[] = {"point", "ibp", "set"};
    for (int m = 0; m < COUNT_OF(methods); m++) {
        setbench_step *step = NULL;
        check_call(setbench_step_create(
            &step, network, OPTIONS("method", methods[m], "input-set", "linf", "backend", "cpu")));
        StepOutcome at = take_step(step, &values, &problem, 20, 0.05);
        check_call(at.status);
        assert_true(at.after.constants[0] != values.constants[0]);
        const float length = 0.002F;
        Values ahead = values, behind = values;
        double squares = 0;
        for (size_t i = 0; i < values.parameter_count; i++) {
            ahead.parameters[i] += length * at.gradient[i];
            behind.parameters[i] -= length * at.gradient[i];
            squares += at.gradient[i] * at.gradient[i];
        }
        double rise = take_step(step, &ahead, &problem, 20, 0.05).loss -
                      take_step(step, &behind, &problem, 20, 0.05).loss;
        check_near(rise / (2 * length) / squares, 1, 0.02);
        setbench_step_free(step);
    }
    setbench_network_free(network);
}

static void a_step_depends_on_no_earlier_one(void **state) {
    (void)state;
    Problem problem = small_problem(), wrong = problem;
    setbench_network *network = random_network(SMALL_LAYERS);
    Values values = values_of(network);
    setbench_step *step = NULL;
    check_call(setbench_step_create(&step, network, OPTIONS("backend", "cpu")));
    setbench_network_free(network);
    StepOutcome first = take_step(step, &values, &problem, 5, 0.1);
    check_call(first.status);

    check_call(take_step(step, &values, &problem, SAMPLES, 0.2).status);
    wrong.images[PIXELS] = NAN;
    check_invalid(take_step(step, &values, &wrong, 5, 0.1).status, "sample 1 has the value nan");
    wrong.labels[2] = CLASSES;
    check_invalid(take_step(step, &values, &wrong, 5, 0.1).status, "sample 2 has the label 3");
    check_invalid(take_step(step, &values, &problem, 0, 0.1).status, "a batch has 1 to");
    check_invalid(take_step(step, &values, &problem, 5, -1).status, "eps");

    StepOutcome again = take_step(step, &values, &problem, 5, 0.1);
    check_near(again.loss, first.loss, 1e-6);
    for (size_t i = 0; i < values.parameter_count; i++)
        check_near(again.gradient[i], first.gradient[i], 1e-5);
    setbench_step_free(step);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(arrays_train_as_their_files_do_with_or_without_a_folder),
        data_test(loaded_data_are_the_samples_of_the_split),
        cmocka_unit_test(an_evaluation_has_the_models_radius_and_all_given_samples),
        data_test(a_stopped_training_goes_on_to_the_same_model),
        cmocka_unit_test(a_training_stops_wherever_it_is_asked_to),
        data_test(an_initial_network_trains_as_its_file_does),
        cmocka_unit_test(a_table_trains_and_answers_in_its_own_units),
        cmocka_unit_test(a_network_for_pixels_is_not_tuned_on_other_units),
        cmocka_unit_test(a_steps_gradient_is_the_slope_of_its_loss),
        cmocka_unit_test(a_step_depends_on_no_earlier_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

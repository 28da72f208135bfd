// What the tests of the library share: a few samples, a small network, and checks.
#pragma once

#include "base/random.h"
#include "include/setbench.h"
#include "tests/support/check.h"

#include <stdbool.h>

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

#define check_call(call) check((call) == SETBENCH_OK, "%s: %s", #call, setbench_error())
#define check_status(call, status, text)                                                           \
    check((call) == (status) && strstr(setbench_error(), text),                                    \
          "%s should give %s with \"%s\"; the last message is \"%s\"", #call, #status, text,       \
          setbench_error())
#define check_invalid(call, text) check_status(call, SETBENCH_INVALID, text)

enum { SAMPLES = 96, SIDE = 6, PIXELS = SIDE * SIDE, CLASSES = 3 };

#define SMALL_TRAINING                                                                             \
    "arch", "Conv 4 3x3+1, Fc 12", "epochs", "3", "batch-size", "16", "eps", "0.05", "lr", "0.01", \
        "backend", "cpu"

// Class k has two bright rows, from row 2 k.
typedef struct {
    float images[SAMPLES * PIXELS];
    int32_t labels[SAMPLES];
} Problem;

static inline Problem small_problem(void) {
    Problem problem;
    Random random = random_stream(1);
    for (int i = 0; i < SAMPLES; i++) {
        problem.labels[i] = i % CLASSES;
        for (int pixel = 0; pixel < PIXELS; pixel++) {
            bool is_bright = pixel / (2 * SIDE) == i % CLASSES;
            problem.images[i * PIXELS + pixel] =
                (float)(random_uniform(&random, 0, 0.3) + (is_bright ? 0.6 : 0));
        }
    }
    return problem;
}

static inline setbench_data *data_of(const Problem *problem) {
    setbench_data *data = NULL;
    check_call(setbench_data_from_arrays(&data, problem->images, "float32",
                                         (size_t[]){SAMPLES, SIDE, SIDE}, 3, problem->labels,
                                         SAMPLES));
    return data;
}

enum { MOST_VALUES = 1024 };

// A network's tensors. What it does not fill is 0, so that two can be compared as memory.
typedef struct {
    float parameters[MOST_VALUES], constants[MOST_VALUES];
    size_t parameter_count, constant_count;
} Values;

static inline Values values_of(const setbench_network *network) {
    Values values = {.parameter_count = setbench_network_parameters(network),
                     .constant_count = setbench_network_constants(network)};
    assert_true(values.parameter_count <= MOST_VALUES && values.constant_count <= MOST_VALUES);
    check_call(setbench_network_get(network, values.parameters, values.parameter_count,
                                    values.constants, values.constant_count));
    return values;
}

#define SMALL_LAYERS                                                                               \
    "[{\"linear\": \"conv\", \"in\": [1, 6, 6], \"out\": [4, 4, 4], \"kernel\": [3, 3],"           \
    "  \"stride\": [1, 1], \"padding\": [0, 0], \"norm\": \"batch\", \"activation\": \"tanh\"},"   \
    " {\"linear\": \"dense\", \"in\": [4, 4, 4], \"out\": [3, 1, 1], \"norm\": \"none\","          \
    "  \"activation\": \"none\"}]"

static inline setbench_network *random_network(const char *layers) {
    setbench_network *network = NULL;
    check_call(setbench_network_create(&network, layers));
    Values values = values_of(network);
    Random random = random_stream(2);
    for (size_t i = 0; i < values.parameter_count; i++)
        values.parameters[i] = (float)random_uniform(&random, -0.5, 0.5);
    check_call(setbench_network_set(network, values.parameters, values.parameter_count,
                                    values.constants, values.constant_count));
    return network;
}

static inline double figure_of(const setbench_result *result, const char *wanted) {
    const char *name = NULL;
    double value = 0;
    for (size_t i = 0; (name = setbench_result_figure(result, i, &value)); i++) {
        if (strcmp(name, wanted) == 0)
            return value;
    }
    return NAN;
}

// NULL if there is none of that name.
static inline const double *column_of(const setbench_result *result, const char *wanted) {
    const char *name = NULL, *type = NULL;
    const double *values = NULL;
    size_t count = 0;
    for (size_t c = 0; (name = setbench_result_column(result, c, &type, &values, &count)); c++) {
        if (strcmp(name, wanted) == 0)
            return values;
    }
    return NULL;
}

typedef struct {
    setbench_status status;
    double loss;
    float gradient[MOST_VALUES];
    Values after;
} StepOutcome;

// On the first `count` samples.
static inline StepOutcome take_step(setbench_step *step, const Values *values,
                                    const Problem *problem, size_t count, double eps) {
    StepOutcome outcome = {.after = *values};
    outcome.status =
        setbench_step_run(step, &outcome.loss, outcome.gradient, values->parameters,
                          values->parameter_count, outcome.after.constants, values->constant_count,
                          problem->images, count * PIXELS, problem->labels, count, eps, 1, 7);
    return outcome;
}

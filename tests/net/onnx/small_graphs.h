// Builds a graph node by node, imports it, and compares its outputs with those worked out by hand.
#pragma once

#include "base/memory.h"
#include "net/onnx/builder.h"
#include "tests/net/onnx/graph_text.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"
#include "verify/property/evaluate.h"

#define INTS(...) (int64_t[]){__VA_ARGS__}, COUNT_OF(((int64_t[]){__VA_ARGS__}))
#define DIMS(...)                                                                                  \
    COUNT_OF(((int64_t[]){__VA_ARGS__})), (int64_t[]) {                                            \
        __VA_ARGS__                                                                                \
    }
#define REALS(...) ((real[]){__VA_ARGS__})
#define DOUBLES(...) (double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__}))

static const char *const path = "model/graph.onnx";
static Builder graph;
static OnnxModel model;

static inline void node(const char *operator_name) {
    char name[32];
    snprintf(name, sizeof name, "n%zu", graph.graph.n_node);
    builder_node(&graph, name, operator_name);
}

static inline Onnx__TensorProto *last_weights(void) {
    return graph.graph.initializer[graph.graph.n_initializer - 1];
}

static inline void swap_operands(void) {
    char *first = graph.node->input[0];
    graph.node->input[0] = graph.node->input[1];
    graph.node->input[1] = first;
}

static inline Status import_with(OnnxOptions options) {
    onnx_model_free(&model);
    check_ok(builder_write(&graph, path, DIMS(1)));
    return onnx_read(&model, path, &options);
}

static inline Status import(void) {
    return import_with((OnnxOptions){0});
}

// The graph's input is 1, 2, 3 ...
static inline void check_outputs(const double *expected, int count) {
    double x[64], y[64];
    for (int i = 0; i < shape_size(network_input(&model.network)); i++)
        x[model.input_order[i]] = i + 1;
    assert_int_equal(shape_size(network_output(&model.network)), count);
    check_ok(evaluate_in_double(y, &model.network, x));
    for (int k = 0; k < count; k++)
        check_near(y[k], expected[k], 1e-6 * (1 + fabs(expected[k])));
}

// `dims` are those of the graph's input, and `text` is as graph_text.h has it.
static inline void start_text(const char *dims, const char *text) {
    TextNumbers input = text_numbers(dims);
    builder_start(&graph, 19, input.count, input.integers);
    graph_text_add(&graph, text);
}

// `expected` lists the outputs, or else is a part of the refusal.
typedef struct {
    const char *dims, *text, *expected;
} GraphCase;

static inline void check_cases(const GraphCase *cases, int count) {
    for (int i = 0; i < count; i++) {
        print_message("%s\n", cases[i].text);
        start_text(cases[i].dims, cases[i].text);
        if (cases[i].expected[strspn(cases[i].expected, "0123456789-.,")]) {
            check_fails(import(), cases[i].expected);
            continue;
        }
        check_ok(import());
        TextNumbers outputs = text_numbers(cases[i].expected);
        check_outputs(outputs.reals, outputs.count);
    }
}

#define CHECK_CASES(...)                                                                           \
    check_cases((GraphCase[]){__VA_ARGS__}, COUNT_OF(((GraphCase[]){__VA_ARGS__})))

static inline int enter_folder(void **state) {
    return data_test_enter(state) || make_folders("model") != STATUS_OK;
}

static inline int remove_folder(void **state) {
    onnx_model_free(&model);
    return data_test_leave(state);
}

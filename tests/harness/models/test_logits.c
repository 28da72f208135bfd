// The class that `eval` reads from a graph's outputs, against the graph's own formula.
#include "base/random.h"
#include "harness/models/logits.h"
#include "tests/net/onnx/small_graphs.h"

enum { MOST_STEPS = 4, POINTS = 81, RANDOM_HEADS = 200 };

// y = function(scale y + shift)
typedef struct {
    real scale, shift;
    const char *function;
} Step;

typedef struct {
    Step steps[MOST_STEPS];
    double threshold;
} Head;

static double head_at(const Head *head, double y) {
    for (const Step *step = head->steps; step < head->steps + MOST_STEPS && step->function;
         step++) {
        y = step->scale * y + step->shift;
        if (!strcmp(step->function, "Sigmoid"))
            y = 1 / (1 + exp(-y));
        else if (!strcmp(step->function, "Tanh"))
            y = tanh(y);
        else if (!strcmp(step->function, "Relu"))
            y = fmax(y, 0);
    }
    return y;
}

static void build(const Head *head, int outputs) {
    builder_start(&graph, 13, DIMS(1, outputs));
    for (const Step *step = head->steps; step < head->steps + MOST_STEPS && step->function;
         step++) {
        node("Mul");
        builder_weights(&graph, &step->scale, DIMS(1));
        node("Add");
        builder_weights(&graph, &step->shift, DIMS(1));
        node(step->function);
    }
}

static Status import_classifier(int inputs) {
    Bytes bytes;
    onnx_model_free(&model);
    check_ok(builder_pack(&graph, &bytes, DIMS(1)));
    check_ok(onnx_parse(&model, bytes, path, &(OnnxOptions){.image = {1, 1, inputs}}));
    pool_free(&graph.pool);
    return logits_from_outputs(&model, path, 2);
}

static double lead_of_class_1(const double *x) {
    double logits[2];
    assert_int_equal(shape_size(network_output(&model.network)), 2);
    check_ok(evaluate_in_double(logits, &model.network, x));
    return logits[1] - logits[0];
}

static void check_classes(const Head *head) {
    for (int i = 0; i < POINTS; i++) {
        double x = -4.0123 + 0.1 * i, y = head_at(head, x), lead = lead_of_class_1(&x);
        if (fabs(y - head->threshold) > 1e-6)
            check(y > head->threshold ? lead > 0 : lead < 0,
                  "the output at %g is %g, against the threshold %g, but class 1 leads by %g", x, y,
                  head->threshold, lead);
    }
}

static void the_threshold_passes_every_final_map(void **state) {
    (void)state;
    const Head heads[] = {
        {{{1, 0, "Tanh"}, {4, -2, "Sigmoid"}}, 0.5},
        {{{1, 0, "Sigmoid"}, {1, -0.6F, "Identity"}}, 0},
        {{{1, 0, "Sigmoid"}, {3, 0, "Sigmoid"}}, 0.5},     // always class 1
        {{{1, 0, "Tanh"}, {1, -2, "Sigmoid"}}, 0.5},       // always class 0
        {{{2, 1, "Sigmoid"}, {-1, 1, "Identity"}}, 0.5},   // the probability of class 0
        {{{2, 1, "Tanh"}, {0.5F, 0.5F, "Identity"}}, 0.5}, // a Sigmoid written out
        {{{-1, 1, "Sigmoid"}, {-5, 1, "Tanh"}}, 0},        // falls twice
        {{{1, 0, "Relu"}, {-1, 1, "Relu"}}, 0.5},          // a Clip to [0, 1]
        {{{1, 0, "Relu"}, {-1, 0, "Sigmoid"}}, 0.5},       // never above
        {{{1, 1, "Relu"}}, 0},
        {{{3, 1, "Identity"}}, 0},
    };
    for (int i = 0; i < COUNT_OF(heads); i++) {
        build(&heads[i], 1);
        check_ok(import_classifier(1));
        check_classes(&heads[i]);
    }
}

static Head random_head(Random *random) {
    static const char *const functions[] = {"Sigmoid", "Tanh", "Relu", "Identity"};
    Head head = {0};
    for (int k = 0; k < MOST_STEPS; k++)
        head.steps[k] = (Step){(real)(3 * random_normal(random)), (real)random_normal(random),
                               functions[random_below(random, COUNT_OF(functions))]};
    // Each step is monotone, so the ends of the range are the values far out.
    double left = head_at(&head, -1e30), right = head_at(&head, 1e30);
    head.threshold = fmin(left, right) >= -1e-6 && fmax(left, right) <= 1 + 1e-6 ? 0.5 : 0;
    return head;
}

static void a_random_head_keeps_its_classes_or_has_only_one(void **state) {
    (void)state;
    Random random = random_stream(1);
    int accepted = 0;
    for (int i = 0; i < RANDOM_HEADS; i++) {
        Head head = random_head(&random);
        build(&head, 1);
        if (import_classifier(1) == STATUS_OK) {
            check_classes(&head);
            accepted++;
        } else {
            assert_true(head_at(&head, -1e30) * head_at(&head, 1e30) >= 0);
        }
    }
    assert_true(accepted > RANDOM_HEADS / 2);
}

static void the_maps_are_left_out_and_a_rounded_threshold_is_owned_up_to(void **state) {
    (void)state;
    build(&(Head){.steps = {{1, 0, "Tanh"}, {4, -2, "Sigmoid"}}}, 1);
    check_ok(import_classifier(1));
    check_near(lead_of_class_1(&(double){30}), 30 - atanh(0.5), 1e-6);
    assert_true(model.rounded);
    build(&(Head){.steps = {{2, 1, "Sigmoid"}}}, 1);
    check_ok(import_classifier(1));
    check_near(lead_of_class_1(&(double){30}), 61, 0);
    assert_false(model.rounded);
}

static void one_of_several_values_or_their_mean_can_be_the_output(void **state) {
    (void)state;
    const Head sigmoid = {.steps = {{1, 0, "Sigmoid"}}};
    build(&sigmoid, 3);
    node("Gather");
    builder_indices(&graph, INTS(2));
    builder_integer(&graph, "axis", 1);
    check_ok(import_classifier(3));
    check_near(lead_of_class_1((double[]){5, 7, -2}), -2, 0);
    build(&sigmoid, 3);
    node("ReduceMean");
    check_ok(import_classifier(3));
    check_near(lead_of_class_1((double[]){-50, -50, 50}), 1.0 / 3 - 0.5, 1e-6);
}

static void an_output_without_a_threshold_is_refused(void **state) {
    (void)state;
    build(&(Head){.steps = {{1, 0, "Sigmoid"}, {100, 0, "Identity"}}}, 1);
    check_fails(import_classifier(1), "between 0 and 100, so it is neither a logit nor");
    build(&(Head){.steps = {{1, 0, "Softmax"}}}, 1);
    check_fails(import_classifier(1), "a Softmax of one output");
    build(&(Head){.steps = {{1, 0, "LogSoftmax"}}}, 1);
    check_fails(import_classifier(1), "a Softmax of one output");
}

static void several_outputs_lose_only_a_map_that_treats_them_alike(void **state) {
    (void)state;
    const double saturated[] = {40, 50};
    build(&(Head){.steps = {{1, 0, "Sigmoid"}, {-2, 1, "Tanh"}}}, 2);
    check_ok(import_classifier(2));
    assert_true(lead_of_class_1(saturated) < 0);
    const char *const unequal[] = {"Mul", "Add"};
    for (int i = 0; i < COUNT_OF(unequal); i++) {
        build(&(Head){.steps = {{1, 0, "Sigmoid"}}}, 2);
        node(unequal[i]);
        builder_weights(&graph, REALS(1.125F, 1), DIMS(2));
        node("Tanh");
        check_ok(import_classifier(2));
        check_near(lead_of_class_1(saturated), -0.125, 1e-9);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_threshold_passes_every_final_map),
        cmocka_unit_test(a_random_head_keeps_its_classes_or_has_only_one),
        cmocka_unit_test(the_maps_are_left_out_and_a_rounded_threshold_is_owned_up_to),
        cmocka_unit_test(one_of_several_values_or_their_mean_can_be_the_output),
        cmocka_unit_test(an_output_without_a_threshold_is_refused),
        cmocka_unit_test(several_outputs_lose_only_a_map_that_treats_them_alike),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}

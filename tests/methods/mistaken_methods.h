// Methods that each break one rule of methods/step.h or net/pass.h, for test_misuse.c.
#pragma once

#include "methods/input_sets.h"
#include "methods/step.h"

extern const Method point_method;

#define FORM(name, ...)                                                                            \
    static SetForm name(const MethodOptions *options, const int *labels) {                         \
        (void)options, (void)labels;                                                               \
        return __VA_ARGS__;                                                                        \
    }
FORM(of_points, (SetForm){0})
FORM(of_input_set, input_set_form(options))
FORM(of_plain_boxes, (SetForm){.box = true, .enclosure = ENCLOSURE_INTERVAL})
FORM(of_zonotopes, (SetForm){.generators = 2, .box = true, .margin_labels = labels})
FORM(of_late_boxes, (SetForm){.box = true, .first_layer = 1})
FORM(of_no_layer, (SetForm){.first_layer = 99})
FORM(of_too_few, (SetForm){.generators = -1})
FORM(of_misspelt, (SetForm){.generators = (int)method_option(options, "generator")})

static void forward_images(Step *step, Pass *pass) {
    pass_forward(pass, step->ball.images, PASS_TRAINING);
}

static void forward_ball(Step *step) {
    pass_forward(step->set_pass, step_box(step, step->ball.images, 1), PASS_TRAINING);
}

static void finish(Step *step, Pass *pass) {
    step_add_loss(step, pass, LOSS_CROSS_ENTROPY, 1);
    pass_backward(pass);
}

static void train_ball(Step *step) {
    step_train(step, step->set_pass, step_box(step, step->ball.images, 1), LOSS_WORST_CASE, 1);
}

static void train_input_set(Step *step) {
    step_train(step, step->set_pass, input_set_build(step), LOSS_CROSS_ENTROPY, 1);
}

static void points_in_set_pass(Step *step) {
    step_train(step, step->set_pass, step->ball.images, LOSS_CROSS_ENTROPY, 1);
}

static void boxes_in_point_pass(Step *step) {
    step_train(step, step->point_pass, step_box(step, step->ball.images, 1), LOSS_CROSS_ENTROPY, 1);
}

static void pixels_without_form(Step *step) {
    pass_fill_pixels(step->set_pass, &step->sets, step->ball);
}

static void box_too_wide(Step *step) {
    step_box(step, step->ball.images, 2);
}

static void box_round_logits(Step *step) {
    step_box(step, pass_output(step->point_pass), 1);
}

static void radius_of_points(Step *step) {
    step_train(step, step->point_pass, step->ball.images, LOSS_F_RADIUS, 1);
}

static void lone_divergence(Step *step) {
    step_train(step, step->point_pass, step->ball.images, LOSS_DIVERGENCE, 1);
}

static void divergence_from_itself(Step *step) {
    forward_images(step, step->point_pass);
    step_add_divergence(step, step->point_pass, step->point_pass, 1);
}

static void divergence_from_nothing(Step *step) {
    forward_images(step, step->point_pass);
    step_add_divergence(step, step->set_pass, step->point_pass, 1);
}

static void attack_on_worst_case(Step *step) {
    step_attack(step, LOSS_WORST_CASE);
}

static void attack_after_forward(Step *step) {
    forward_images(step, step->point_pass);
    step_attack(step, LOSS_CROSS_ENTROPY);
    finish(step, step->point_pass);
}

static void attack_after_loss(Step *step) {
    forward_images(step, step->point_pass);
    step_add_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, 1);
    step_train(step, step->point_pass, step_attack(step, LOSS_MARGIN), LOSS_CROSS_ENTROPY, 1);
}

static void attack_over_input(Step *step) {
    pass_forward(step->set_pass, step_attack(step, LOSS_CROSS_ENTROPY), PASS_TRAINING);
    step_attack(step, LOSS_MARGIN);
    finish(step, step->set_pass);
}

static void box_over_input(Step *step) {
    forward_ball(step);
    step_box(step, step->ball.images, 0.5F);
    finish(step, step->set_pass);
}

static void no_forward(Step *step) {
    finish(step, step->point_pass);
}

static void only_backward(Step *step) {
    pass_backward(step->point_pass);
}

static void only_backward_to_input(Step *step) {
    const Sets *gradient = pass_backward_to_input(step->point_pass);
    step->backend->ball_step(&step->points, step->ball, gradient, 1);
}

static void backward_twice(Step *step) {
    point_method.add_gradient(step);
    pass_backward(step->point_pass);
}

static void backward_when_frozen(Step *step) {
    pass_forward(step->point_pass, step->ball.images, PASS_FROZEN);
    finish(step, step->point_pass);
}

static void no_backward(Step *step) {
    forward_images(step, step->point_pass);
    step_add_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, 1);
}

static void lender_first(Step *step) {
    step_forward_points_and_ball(step, step->ball.images);
    finish(step, step->set_pass);
    finish(step, step->point_pass);
}

static void lender_never(Step *step) {
    step_forward_points_and_ball(step, step->ball.images);
    finish(step, step->point_pass);
}

static void own_lender(Step *step) {
    point_method.add_gradient(step);
    pass_forward(step->point_pass, step->ball.images,
                 (PassMode){.statistics_of = step->point_pass});
}

static void measure_after_loss(Step *step) {
    no_backward(step);
    step_measure_loss(step, step_create_lists(step, 1), step->point_pass, LOSS_CROSS_ENTROPY);
}

static void stale_count(Step *step) {
    Sets own = pass_allocate_input(step->point_pass);
    step_train(step, step->point_pass, &own, LOSS_CROSS_ENTROPY, 1);
}

static void missing_plane(Step *step) {
    step_add_plane(step, &step->points, 1, step->ball.images, 0, 1);
}

static void boxes_of_points(Step *step) {
    forward_images(step, step->point_pass);
    NeuronMap map = pass_boxes(step->point_pass, 1);
    step->backend->map_neurons(FORMULA_draw_in_box, &map);
}

static void box_gradient_unasked(Step *step) {
    forward_ball(step);
    NeuronMap map = pass_boxes(step->set_pass, 1);
    pass_add_box_gradient(step->set_pass, 1, &map.planes[2]);
    step->backend->map_neurons(FORMULA_choose_line, &map);
}

static void unknown_option(Step *step) {
    step_option(step, "share");
}

static void option_of_another(Step *step) {
    step_option(step, "sabr-lambda");
}

typedef struct {
    SetForm (*form)(const MethodOptions *options, const int *labels);
    void (*add_gradient)(Step *step);
    const char *rule;
} Mistake;

static const Mistake mistakes[] = {
    {of_input_set, train_ball, "step_box needs a form with a box"},
    {NULL, train_ball, "need the method to have a `form`"},
    {NULL, points_in_set_pass, "need the method to have a `form`"},
    {of_late_boxes, train_ball, "first_layer"},
    {of_no_layer, points_in_set_pass, "first_layer"},
    {of_too_few, points_in_set_pass, "fewer than 0 generators"},
    {of_misspelt, points_in_set_pass, "it reads --generator;"},
    {interval_form, train_input_set, "the form that input_set_form gives"},
    {interval_form, points_in_set_pass, "sets of its own form"},
    {interval_form, boxes_in_point_pass, "sets of its own form"},
    {interval_form, pixels_without_form, "a form with `pixels`"},
    {interval_form, box_too_wide, "a share from 0 to 1"},
    {interval_form, box_round_logits, "anchors like the images"},
    {of_plain_boxes, train_ball, "LOSS_WORST_CASE needs"},
    {of_zonotopes, train_ball, "LOSS_WORST_CASE needs"},
    {NULL, radius_of_points, "LOSS_F_RADIUS needs"},
    {NULL, lone_divergence, "use step_add_divergence"},
    {NULL, divergence_from_itself, "needs two passes"},
    {of_points, divergence_from_nothing, "must go forward in this step"},
    {NULL, attack_on_worst_case, "step_attack takes"},
    {NULL, attack_after_forward, "so attack first"},
    {NULL, attack_after_loss, "must go backward before it goes forward or attacks"},
    {of_points, attack_over_input, "input must last"},
    {interval_form, box_over_input, "input must last"},
    {NULL, no_forward, "must go forward in this step"},
    {NULL, only_backward, "pass_backward needs a forward run"},
    {NULL, only_backward_to_input, "pass_backward_to_input needs a forward run"},
    {NULL, backward_twice, "pass_backward needs a forward run"},
    {NULL, backward_when_frozen, "that is not frozen"},
    {NULL, no_backward, "must go backward before it goes forward"},
    {interval_form, lender_first, "before its statistics_of does"},
    {interval_form, lender_never, "has lent its statistics"},
    {NULL, own_lender, "statistics_of must be another"},
    {NULL, measure_after_loss, "step_measure_loss"},
    {NULL, stale_count, "the `count` of step->ball.images"},
    {NULL, missing_plane, "planes that the sets have"},
    {NULL, boxes_of_points, "inner boxes need"},
    {interval_form, box_gradient_unasked, "needs pass_allow_box_gradients"},
    {NULL, unknown_option, "it reads --share;"},
    {NULL, option_of_another, "it reads --sabr-lambda;"},
};

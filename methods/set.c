// Set-based training (Koller, Ladner and Althoff 2025):
//     (1 - tau) CE(the output set's centre) + tau / eps * its F-radius
// With an interval weight w, not in the paper: (1 - w) that + w CE(worst-case margins over the
// ball)
#include "methods/input_sets.h"
#include "methods/step.h"

static SetForm form(const MethodOptions *options, const int *labels) {
    (void)labels;
    return input_set_form(options);
}

static void add_interval_term(Step *step) {
    Pass *pass = step->interval_pass;
    step->backend->ball_box(&step->ball_boxes, step->ball, step->ball.images, 1);
    pass_forward(pass, &step->ball_boxes, (PassMode){.statistics_of = step->set_pass});
    step_add_loss(step, pass, LOSS_WORST_CASE, step->options->interval_weight);
    pass_backward(pass);
}

static void add_gradient(Step *step) {
    real tau = step->options->tau, share = 1 - step->options->interval_weight;
    Pass *pass = step->set_pass;
    pass_forward(pass, input_set_build(step), PASS_TRAINING);
    step_add_loss(step, pass, LOSS_CROSS_ENTROPY, share * (1 - tau));
    step_add_loss(step, pass, LOSS_F_RADIUS, share * tau / step->ball.eps);
    if (step->interval_pass)
        add_interval_term(step);
    pass_backward(pass);
}

const Method set_method = {"set", "the centre's loss, plus the size of the output zonotope", form,
                           add_gradient};

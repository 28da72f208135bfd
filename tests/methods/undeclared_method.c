// A method with only the four members that the first release had. It must go on building.
#include "methods/step.h"

static void add_gradient(Step *step) {
    step->backend->ball_random(&step->points, step->ball, step->key, 0);
    const Sets *boxes = step_box(step, &step->points, step->options->kappa);
    step_train(step, step->set_pass, boxes, LOSS_WORST_CASE, 1);
}

const Method undeclared_method = {"undeclared", "interval bounds round noise", interval_form,
                                  add_gradient};

// Standard training: CE(image).
#include "methods/step.h"

static void add_gradient(Step *step) {
    step_train(step, step->point_pass, step->ball.images, LOSS_CROSS_ENTROPY, 1);
}

const Method point_method = {"point", "standard training", NULL, add_gradient, .label = "Point"};

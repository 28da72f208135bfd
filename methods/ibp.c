// Interval bound propagation (Gowal et al. 2019): kappa CE(image) + (1 - kappa) CE(worst-case
// margins over the ball). kappa falls from 1 to its final value along the ramp.
#include "methods/step.h"

static const Option options[] = {{"kappa", OPTION_NUMBER,
                                  .help = "the share of the loss on the unperturbed samples, which "
                                          "falls from 1 to this along the ramp",
                                  .preset = "0.5", .most = 1},
                                 {0}};

static void add_gradient(Step *step) {
    real kappa = 1 + step->ramp * (step_option(step, "kappa") - 1);
    step_train_points_and_ball(step, step->ball.images, 1 - kappa);
}

const Method ibp_method = {"ibp",          "interval bounds on the whole ball",
                           interval_form,  add_gradient,
                           .label = "IBP", .options = options};

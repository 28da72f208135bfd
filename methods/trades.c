// TRADES (Zhang et al. 2019): CE(image) + beta KL(p(image), p(attack)).
#include "methods/step.h"

static const Option options[] = {
    {"trades-beta", OPTION_NUMBER,
     .help = "the weight of the loss for differing outputs on a sample and on its attack",
     .preset = "6", .most = 1e6},
    {0}};

static SetForm form(const MethodOptions *values, const int *labels) {
    (void)values, (void)labels;
    return (SetForm){0}; // a second batch of points
}

static void add_gradient(Step *step) {
    Pass *clean = step->point_pass, *attacked = step->set_pass;
    const Sets *attacks = step_attack(step, LOSS_DIVERGENCE);
    pass_forward(clean, step->ball.images, PASS_TRAINING);
    pass_forward(attacked, attacks, PASS_TRAINING);
    step_add_loss(step, clean, LOSS_CROSS_ENTROPY, 1);
    step_add_divergence(step, clean, attacked, step_option(step, "trades-beta"));
    pass_backward(attacked);
    pass_backward(clean);
}

const Method trades_method = {"trades",
                              "the clean loss, plus the divergence under attack",
                              form,
                              add_gradient,
                              .label = "TRADES",
                              .options = options};

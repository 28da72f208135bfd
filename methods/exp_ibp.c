// Exp-IBP (De Palma et al. 2024): CE(attack)^(1 - alpha) CE(worst-case margins)^alpha, of the two
// batch means.
#include "methods/step.h"

static const Option options[] = {
    {"exp-alpha", OPTION_NUMBER,
     .help = "the exponent of the loss on the interval bounds; the attack's has 1 less this",
     .preset = "0.5", .most = 1},
    {0}};

static void *prepare(Step *step) {
    LossProduct *product = model_host_array(step->model, 1, sizeof *product);
    if (product)
        *product = step_create_product(step);
    return product;
}

static void add_gradient(Step *step) {
    const LossProduct *product = step->own;
    real alpha = step_option(step, "exp-alpha");
    step_forward_points_and_ball(step, step_attack(step, LOSS_CROSS_ENTROPY));
    step_measure_loss(step, product->a, step->point_pass, LOSS_CROSS_ENTROPY);
    step_measure_loss(step, product->b, step->set_pass, LOSS_WORST_CASE);
    step_multiply(step, product, 1 - alpha, alpha);
    step_add_factor(step, step->point_pass, LOSS_CROSS_ENTROPY, &product->slopes[0]);
    step_add_factor(step, step->set_pass, LOSS_WORST_CASE, &product->slopes[1]);
    step_backward_points_and_ball(step);
}

const Method exp_ibp_method = {
    "exp-ibp",          "the geometric mean of the adversarial and the interval loss",
    interval_form,      add_gradient,
    .label = "Exp-IBP", .options = options,
    .prepare = prepare};

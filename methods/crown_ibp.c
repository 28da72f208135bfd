// CROWN-IBP (Zhang et al. 2020) with loss fusion (Xu et al. 2020):
//     kappa CE(image) + (1 - kappa) log(beta S + (1 - beta) exp CE(worst-case margins))
// where S is one backward bound on 1 + sum exp(margins). Both shares fall from 1 along the ramp.
#include "methods/step.h"
#include "net/lines.h"

static const Option options[] = {{"crown-beta", OPTION_NUMBER,
                                  .help = "the share of CROWN's bound beside the intervals', which "
                                          "falls from 1 to this along the ramp",
                                  .preset = "0", .most = 1},
                                 {0}};

static void *prepare(Step *step) {
    LinePass *lines = model_host_array(step->model, 1, sizeof *lines);
    if (lines)
        *lines = lines_create(step->model, step->point_pass, step->set_pass);
    return lines;
}

static void add_fused_loss(Step *step, real beta, real weight) {
    LinePass *lines = step->own;
    Loss loss = step_loss(step, lines->points, LOSS_FUSED, weight);
    loss.share = beta;
    loss.reference = pass_output(step->set_pass);
    loss.reference_gradient = pass_output_gradient(step->set_pass);

    // At any point, the loss's gradient is a positive multiple of the function that S bounds.
    Sets centres = sets_plane(loss.reference, 0);
    step->backend->add_loss(&(Loss){LOSS_FUSED, 1, &centres, lines_begin(lines), step->labels,
                                    .reference = loss.reference, .share = 1});
    lines_forward(lines);
    step->backend->add_loss(&loss);
    lines_backward(lines);
}

static void add_gradient(Step *step) {
    real kappa = 1 + step->ramp * (step_option(step, "kappa") - 1);
    real beta = 1 + step->ramp * (step_option(step, "crown-beta") - 1);
    step_forward_points_and_ball(step, step->ball.images);
    step_add_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, kappa);
    pass_backward(step->point_pass);
    if (beta > 0)
        add_fused_loss(step, beta, 1 - kappa);
    else
        step_add_loss(step, step->set_pass, LOSS_WORST_CASE, 1 - kappa);
    pass_backward(step->set_pass);
}

const Method crown_ibp_method = {
    "crown-ibp",          "one backward bound on the loss, from interval bounds",
    interval_form,        add_gradient,
    .label = "CROWN-IBP", .options = options,
    .borrowed = "kappa",  .prepare = prepare};

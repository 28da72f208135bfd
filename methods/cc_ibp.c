// CC-IBP (De Palma et al. 2024): CE((1 - alpha) margins at an attack + alpha worst-case margins).
#include "methods/step.h"

static const Option options[] = {
    {"cc-alpha", OPTION_NUMBER,
     .help = "the share of the interval bounds in the margins; the attack has the rest",
     .preset = "0.5", .most = 1},
    {0}};

// The mixed logits, then their gradient.
static void *prepare(Step *step) {
    Sets *mixed = model_host_array(step->model, 1, sizeof *mixed);
    if (mixed)
        *mixed =
            model_sets(step->model, network_output(step->model->network), step->capacity, 1, false);
    return mixed;
}

static void add_gradient(Step *step) {
    real alpha = step_option(step, "cc-alpha");
    step_forward_points_and_ball(step, step_attack(step, LOSS_CROSS_ENTROPY));

    Sets *both = step->own;
    both->count = step->ball.images->count;
    step->backend->zero(both->data, 2 * both->stride * sizeof(real));
    Sets mixed = sets_plane(both, 0), gradient = sets_plane(both, 1);
    const struct {
        Pass *pass;
        int plane;
        real weight;
    } terms[] = {
        {step->point_pass, 0, 1 - alpha}, {step->set_pass, 0, alpha}, {step->set_pass, 1, alpha}};
    for (int i = 0; i < 3; i++)
        step_add_plane(step, &mixed, 0, pass_output(terms[i].pass), terms[i].plane,
                       terms[i].weight);

    Loss loss = step_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, 1);
    loss.output = &mixed;
    loss.gradient = &gradient;
    step->backend->add_loss(&loss);
    for (int i = 0; i < 3; i++)
        step_add_plane(step, pass_output_gradient(terms[i].pass), terms[i].plane, &gradient, 0,
                       terms[i].weight);
    step_backward_points_and_ball(step);
}

const Method cc_ibp_method = {
    "cc-ibp",          "the loss of a mix of attacked and interval margins",
    interval_form,     add_gradient,
    .label = "CC-IBP", .options = options,
    .prepare = prepare};

// SABR (Mueller et al. 2023): CE(worst-case margins over a small box round an attack).
#include "methods/step.h"

static const Option options[] = {
    {"sabr-lambda", OPTION_NUMBER,
     .help = "the radius of the small box round the attack, as a share of the training radius",
     .most = 1},
    {0}};

static void add_gradient(Step *step) {
    const Sets *attacks = step_attack(step, LOSS_CROSS_ENTROPY);
    const Sets *boxes = step_box(step, attacks, step_option(step, "sabr-lambda"));
    step_train(step, step->set_pass, boxes, LOSS_WORST_CASE, 1);
}

const Method sabr_method = {"sabr",          "interval bounds on a small box round an attack",
                            interval_form,   add_gradient,
                            .label = "SABR", .options = options};

// MTL-IBP (De Palma et al. 2024): (1 - alpha) CE(attack) + alpha CE(worst-case margins).
#include "methods/step.h"

static const Option options[] = {{"mtl-alpha", OPTION_NUMBER,
                                  .help = "the share of the loss on the interval bounds",
                                  .preset = "0.5", .most = 1},
                                 {0}};

static void add_gradient(Step *step) {
    const Sets *attacks = step_attack(step, LOSS_CROSS_ENTROPY);
    step_train_points_and_ball(step, attacks, step_option(step, "mtl-alpha"));
}

const Method mtl_ibp_method = {"mtl-ibp",          "a mix of the adversarial and the interval loss",
                               interval_form,      add_gradient,
                               .label = "MTL-IBP", .options = options};

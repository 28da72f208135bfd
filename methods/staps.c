// STAPS (Mao et al. 2023): TAPS from SABR's small box round an attack.
#include "methods/taps.h"

static void add_gradient(Step *step) {
    const Sets *attacks = step_attack(step, LOSS_CROSS_ENTROPY);
    taps_train(step, step_box(step, attacks, step_option(step, "sabr-lambda")));
}

const Method staps_method = {"staps",
                             "taps on a small box round an attack",
                             interval_form,
                             add_gradient,
                             .label = "STAPS",
                             .borrowed = "sabr-lambda taps-split taps-steps taps-weight",
                             .prepare = taps_prepare};

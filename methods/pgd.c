// Adversarial training (Madry et al. 2018): CE(attack).
#include "methods/step.h"

static void add_gradient(Step *step) {
    const Sets *attacks = step_attack(step, LOSS_CROSS_ENTROPY);
    step_train(step, step->point_pass, attacks, LOSS_CROSS_ENTROPY, 1);
}

const Method pgd_method = {"pgd", "adversarial training", NULL, add_gradient, .label = "PGD"};

// A researcher's edits. Linked before the library, these two take the place of its own.
#include "methods/step.h"
#include "verify/verifiers/verifier.h"

static void add_gradient(Step *step) {
    const Sets *attacks = step_attack(step, LOSS_CROSS_ENTROPY);
    step_train(step, step->point_pass, attacks, LOSS_CROSS_ENTROPY, 0.99F);
}

const Method pgd_method = {
    .name = "pgd", .summary = "another loss", .add_gradient = add_gradient, .label = "PGD"};

static double bound_margin(BallWorker *worker, float eps) {
    ball_set(worker, eps * 1.01F, 0);
    return ball_margin(worker, BOUNDS_INTERVAL, NULL);
}

const VerifierSpec interval_verifier = {.name = "interval",
                                        .help = "a wider ball",
                                        .columns = {{"verified_interval", "Interval", COLUMN_PROOF},
                                                    {"margin_interval", .kind = COLUMN_DETAIL}},
                                        .run = run_margins,
                                        .margin = bound_margin};

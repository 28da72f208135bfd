#include "verify/verifiers/verifier.h"

static double bound_margin(BallWorker *worker, float eps) {
    ball_set(worker, eps, 0);
    return ball_margin(worker, BOUNDS_CROWN, NULL);
}

const VerifierSpec crown_verifier = {
    .name = "crown",
    .help = "linear bounds, cut by intervals",
    .columns = {{"verified_crown", "CROWN", COLUMN_PROOF}, {"margin_crown", .kind = COLUMN_DETAIL}},
    .run = run_margins,
    .margin = bound_margin};

#include "verify/verifiers/verifier.h"

static double bound_margin(BallWorker *worker, float eps) {
    ball_set(worker, eps, 0);
    return ball_margin(worker, BOUNDS_INTERVAL, NULL);
}

const VerifierSpec interval_verifier = {.name = "interval",
                                        .help = "interval arithmetic",
                                        .columns = {{"verified_interval", "Interval", COLUMN_PROOF},
                                                    {"margin_interval", .kind = COLUMN_DETAIL}},
                                        .run = run_margins,
                                        .margin = bound_margin};

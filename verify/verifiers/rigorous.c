#include "verify/verifiers/verifier.h"

// CROWN is never worse than intervals.
static double bound_margin(BallWorker *worker, float eps) {
    ball_set(worker, eps, BALL_ROUNDING);
    double zonotope = ball_margin(worker, BOUNDS_ZONOTOPE, NULL);
    return fmin(zonotope, ball_margin(worker, BOUNDS_CROWN, NULL));
}

const VerifierSpec rigorous_verifier = {.name = "rigorous",
                                        .help = "the best of those, with rounding accounted for",
                                        .columns = {{"verified_rigorous", "Rigorous", COLUMN_PROOF},
                                                    {"margin_rigorous", .kind = COLUMN_DETAIL}},
                                        .run = run_margins,
                                        .margin = bound_margin,
                                        .arithmetic = BOUNDS_RIGOROUS};

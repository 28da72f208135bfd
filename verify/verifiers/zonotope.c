#include "verify/device/zonotope.h"
#include "verify/device/zonotope_pass.h"
#include "verify/verifiers/verifier.h"

static double bound_margin(BallWorker *worker, float eps) {
    ball_set(worker, eps, 0);
    return ball_margin(worker, BOUNDS_ZONOTOPE, NULL);
}

// On a GPU if there is one, and else with bound_margin.
static Status run(const VerifierSpec *self, const VerifierCall *call) {
    if (!call->backend)
        return run_margins(self, call);
    double *margins = call->columns[1];
    if (call->zonotope_pass)
        TRY(zonotope_pass_margins(call->zonotope_pass, margins, call->samples, call->eps));
    else
        TRY(device_zonotope_margins(margins, call->backend, call->network, call->samples,
                                    call->eps));
    set_verdicts_from_margins(call);
    return STATUS_OK;
}

const VerifierSpec zonotope_verifier = {
    .name = "zonotope",
    .help = "the paper's single pass",
    .columns = {{"verified", "Verified", COLUMN_PROOF}, {"margin", .kind = COLUMN_DETAIL}},
    .run = run,
    .margin = bound_margin};

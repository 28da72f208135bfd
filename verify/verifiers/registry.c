#include "verify/verifiers/verifier.h"

// One line a verifier. Add at the end: stored options list them in this order.
// clang-format off
#define EACH_VERIFIER(VERIFIER) \
    VERIFIER(zonotope_verifier) \
    VERIFIER(interval_verifier) \
    VERIFIER(crown_verifier)    \
    VERIFIER(rigorous_verifier) \
    VERIFIER(complete_verifier)
// clang-format on

#define DECLARE(verifier) extern const VerifierSpec verifier;
#define ADDRESS(verifier) &(verifier),
EACH_VERIFIER(DECLARE)
const VerifierSpec *const verifiers[] = {EACH_VERIFIER(ADDRESS) NULL};

_Static_assert(sizeof verifiers / sizeof(void *) <= MAX_VERIFIERS + 1, "raise MAX_VERIFIERS");

unsigned searching_verifiers(void) {
    unsigned bits = 0;
    for (int v = 0; verifiers[v]; v++)
        bits |= (unsigned)verifiers[v]->searches << v;
    return bits;
}

void set_verdicts_from_margins(const VerifierCall *call) {
    for (int i = 0; i < call->samples.count; i++)
        call->columns[0][i] = margin_is_verified(call->columns[1][i]);
}

Status run_margins(const VerifierSpec *self, const VerifierCall *call) {
    TRY(ball_check_labels(call->network, call->samples));
    TRY(ball_measure_each(call->columns[1], call->network, call->samples, call->eps, self->margin,
                          self->arithmetic));
    set_verdicts_from_margins(call);
    return STATUS_OK;
}

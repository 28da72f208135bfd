// What the complete verifier offers beside its VerifierSpec.
#pragma once

#include "verify/verifiers/verifier.h"

typedef struct {
    bool proved, refuted;
} CompleteVerdict;

// The search of the call's first sample, except that it finishes each step that it begins within
// the budget, at any cost. Some records hold such verdicts. The call needs none of its arrays.
Status complete_with_overrun(CompleteVerdict *verdict, VerifierCall call);

// Proofs that a classifier keeps its answer on the ball of radius eps, cut to [0, 1].
// A network that has `features` gets their balls (base/feature.h).
#pragma once

#include "net/network.h"

typedef enum {
    VERIFIER_ZONOTOPE, // the paper's single pass
    VERIFIER_INTERVAL,
    VERIFIER_CROWN,
    VERIFIER_RIGOROUS // the best of the three, with rounding accounted for
} Verifier;

typedef struct {
    const float *images; // [count][size of input]
    const int *labels;
    int count;
} Samples;

// margins[i]: an upper bound on the largest (other logit - true logit) over sample i's ball.
// It is +infinity after a NaN, an infinity or an overflow.
// Samples run in parallel, and none depends on another.
Status robustness_margins(double *margins, const Network *network, Verifier verifier,
                          Samples samples, float eps);

// A NaN, an infinity or a tie proves nothing.
static inline bool margin_is_verified(double margin) {
    return isfinite(margin) && margin < 0;
}

// sizes[i]: the sum of the absolute values of all generators of the output zonotope.
Status robustness_output_sizes(double *sizes, const Network *network, Samples samples, float eps);

// radii[i]: the largest radius that the zonotope verifies, after 10 bisections of [0, 1].
Status robustness_largest_radii(double *radii, const Network *network, Samples samples);

// The product of the layers' spectral norms, with batch norm folded in. The true product bounds the
// l2 Lipschitz constant; this is an iterative estimate of it from below, not a proof.
Status lipschitz_bound(double *bound, const Network *network);

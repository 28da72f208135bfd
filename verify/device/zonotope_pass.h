// The paper's single zonotope pass on a device, for many samples at a time.
#pragma once

#include "kernels/backend.h"
#include "verify/robustness.h"

typedef struct ZonotopePass ZonotopePass;

// Whether the back end has ZonotopeKernels, and they can take the network.
bool zonotope_pass_is_possible(const Backend *backend, const Network *network);

// Plans for calls with up to `usual_count` samples; a call may have more. It takes memory as the
// samples need it, up to half of what is free, and keeps it. The network must outlive it, and stay
// as it is. `*pass` is NULL after a failure.
Status zonotope_pass_create(ZonotopePass **pass, const Backend *backend, const Network *network,
                            int usual_count);
void zonotope_pass_destroy(ZonotopePass *pass); // takes NULL

// The margins of robustness_margins(VERIFIER_ZONOTOPE), up to rounding.
Status zonotope_pass_margins(ZonotopePass *pass, double *margins, Samples samples, float eps);

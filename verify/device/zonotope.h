// The paper's single zonotope pass, on any back end.
#pragma once

#include "kernels/backend.h"
#include "verify/robustness.h"

// The margins of robustness_margins(VERIFIER_ZONOTOPE), up to rounding. On a back end without
// ZonotopeKernels it is that call. Else it makes a ZonotopePass, which many calls should share.
Status device_zonotope_margins(double *margins, const Backend *backend, const Network *network,
                               Samples samples, float eps);

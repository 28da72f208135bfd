#include "verify/device/zonotope.h"

#include "verify/device/zonotope_pass.h"

Status device_zonotope_margins(double *margins, const Backend *backend, const Network *network,
                               Samples samples, float eps) {
    if (!zonotope_pass_is_possible(backend, network))
        return robustness_margins(margins, network, VERIFIER_ZONOTOPE, samples, eps);
    ZonotopePass *pass = NULL;
    TRY(zonotope_pass_create(&pass, backend, network, samples.count));
    Status status = zonotope_pass_margins(pass, margins, samples, eps);
    zonotope_pass_destroy(pass);
    return status;
}

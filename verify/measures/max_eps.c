#include "verify/measures/measure.h"

static Status largest_radii(double *radii, const Network *network, Samples samples, float eps) {
    (void)eps;
    return robustness_largest_radii(radii, network, samples);
}

const MeasureSpec max_eps_measure = {
    .name = "max-eps",
    .help = "the largest radius that the zonotope verifies; with a list of radii, the largest "
            "share of them",
    .column = "max_eps",
    .heading = "Radius",
    .axis = "Largest verified radius",
    .decimals = 4,
    .better = 1,
    .shows_maximum = true,
    .as_in_paper = true,
    .of_samples = largest_radii,
    .proves = true,
    .steps = 1 << 10, // of ten bisections
    .curve = {"radii", "radius", "verified", "Radius ε", "Verified accuracy (%)",
              "Verified accuracy against the radius: the share of samples whose largest verified "
              "radius is at least that."}};

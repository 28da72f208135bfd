// A proof without splits for a network whose halves nearly cancel, as in the difference of two.
#pragma once

#include "verify/property/property.h"

// `prepared` is as for a Prover. It gives up at the deadline, on clock_seconds.
Status cancellation_proves(bool *proved, const BoundsNetwork *prepared, const Property *property,
                           double deadline);

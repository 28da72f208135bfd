#include "verify/measures/measure.h"

// One line a measure. Add at the end: stored options list them in this order.
// clang-format off
#define EACH_MEASURE(MEASURE)    \
    MEASURE(output_size_measure) \
    MEASURE(lipschitz_measure)   \
    MEASURE(max_eps_measure)
// clang-format on

#define DECLARE(measure) extern const MeasureSpec measure;
#define ADDRESS(measure) &(measure),
EACH_MEASURE(DECLARE)
const MeasureSpec *const measures[] = {EACH_MEASURE(ADDRESS) NULL};

_Static_assert(sizeof measures / sizeof(void *) <= MAX_MEASURES + 1, "raise MAX_MEASURES");

// A program that loads the library may round otherwise, flush denormals or trap, and so may the
// OpenMP threads that it shares with us. Our results and proofs assume C's default mode.
#pragma once

#include <fenv.h>

typedef fenv_t FloatMode;

// For this thread. Returns the mode that it had.
static inline FloatMode float_mode_reset(void) {
    FloatMode before;
    fegetenv(&before);
    fesetenv(FE_DFL_ENV);
    return before;
}

static inline void float_mode_restore(const FloatMode *mode) {
    fesetenv(mode);
}

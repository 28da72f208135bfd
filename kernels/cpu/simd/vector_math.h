// Lets GCC call glibc's vector versions (libmvec) of these functions in a loop over lanes. They are
// within 4 units of the last place. Elsewhere each lane calls libm. No verifier includes this.
#pragma once

#include <math.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define HAS_VECTOR_VERSIONS __attribute__((simd("notinbranch")))
HAS_VECTOR_VERSIONS float expf(float x);
HAS_VECTOR_VERSIONS float logf(float x);
#if __GLIBC_PREREQ(2, 35)
HAS_VECTOR_VERSIONS float tanhf(float x);
#endif
#endif

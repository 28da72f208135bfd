// The number type. The headers of this folder hold the mathematics of one neuron, pixel, sample
// or weight, and compile as C and as CUDA.
#pragma once

#include <math.h>

// The gradient tests build `reference`, net/ and methods/ in double.
#ifdef SETBENCH_DOUBLE
typedef double real;
#define REAL_FUNCTION(name) name
#else
typedef float real;
#define REAL_FUNCTION(name) name##f
#endif

#ifdef __CUDACC__
#define MATH static __host__ __device__ __forceinline__
#else
#define MATH static inline __attribute__((always_inline, unused))
#endif

#define real_abs REAL_FUNCTION(fabs)
#define real_atanh REAL_FUNCTION(atanh)
#define real_exp REAL_FUNCTION(exp)
#define real_expm1 REAL_FUNCTION(expm1)
#define real_log REAL_FUNCTION(log)
#define real_sqrt REAL_FUNCTION(sqrt)
#define real_tanh REAL_FUNCTION(tanh)

// Unlike fmin and fmax these vectorise, and they pass on a NaN in `b`.
MATH real real_min(real a, real b) {
    return a < b ? a : b;
}

MATH real real_max(real a, real b) {
    return a > b ? a : b;
}

MATH real real_clamp(real x, real low, real high) {
    return real_min(high, real_max(low, x));
}

MATH real real_sign(real x) {
    return (x > 0 ? (real)1 : (real)0) - (x < 0 ? (real)1 : (real)0);
}

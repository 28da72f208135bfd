// The vector type of the instruction set for which this file is being compiled. Each file under a
// simd/ folder is compiled once a set (see kernels/rules.mk), and names what it exports SIMD(name).
#pragma once

#define SIMD_PASTE(name, isa) name##_##isa
#define SIMD_EXPAND(name, isa) SIMD_PASTE(name, isa)

#ifndef SIMD_ISA
#define SIMD_ISA portable
#endif
#define SIMD(name) SIMD_EXPAND(name, SIMD_ISA)

#if defined(__AVX512F__)
enum { LANES = 16, VECTOR_REGISTERS = 32 };
#elif defined(__AVX2__)
enum { LANES = 8, VECTOR_REGISTERS = 16 };
#elif defined(__aarch64__)
enum { LANES = 4, VECTOR_REGISTERS = 32 };
#else
enum { LANES = 4, VECTOR_REGISTERS = 16 };
#endif

typedef float Vector __attribute__((vector_size(LANES * sizeof(float)), may_alias));

// Instrumented, the unrolled kernels would take minutes to compile.
#ifdef INSTRUMENTED
#define ALWAYS_INLINE static inline __attribute__((unused))
#define UNROLLED
#else
#define ALWAYS_INLINE static inline __attribute__((always_inline, unused))
#define UNROLLED _Pragma("GCC unroll 32")
#endif
#define UNROLLED_FOR UNROLLED for

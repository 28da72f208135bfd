#pragma once

#include "kernels/cpu/isa.h"

// Multiplies and adds in registers, on the calling thread. Returns the number of operations.
typedef double FmaLoop(void);
SIMD_DECLARE(FmaLoop, fma_loop);

// The CPU back end. kernels/cpu/simd/tile.h describes its layout.
#pragma once

#include "kernels/backend.h"
#include "kernels/cpu/isa.h"

const Backend *cpu_backend(Isa isa);

// The same for every instruction set.
Status cpu_open(const BackendOptions *options);
const char *cpu_hardware(const char *isa_name);
void *cpu_allocate(size_t bytes);

// Layers take their weight gradients one after the other, so they share the memory for the sums. It
// lasts while a layer holds it, and has the largest size that one has reserved.
void cpu_hold_totals(void);
void cpu_release_totals(void);
Status cpu_reserve_totals(size_t bytes);
void *cpu_totals(void);

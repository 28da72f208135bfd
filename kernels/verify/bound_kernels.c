#include "kernels/verify/bound_kernels.h"

#include "kernels/verify/condensed.h"

SIMD_DECLARE(const BoundKernels, bound_kernels_single);
SIMD_DECLARE(const BoundKernels, bound_kernels_double);
SIMD_DECLARE(const CondensedKernels, condensed_kernels);

const BoundKernels *bound_kernels(Precision precision, Isa isa) {
    static const BoundKernels *const tables[][ISA_COUNT] = {
        [PRECISION_SINGLE] = {SIMD_VERSIONS(bound_kernels_single)},
        [PRECISION_DOUBLE] = {SIMD_VERSIONS(bound_kernels_double)}};
    return tables[precision][isa];
}

const CondensedKernels *condensed_kernels(Isa isa) {
    static const CondensedKernels *const tables[ISA_COUNT] = {SIMD_VERSIONS(condensed_kernels)};
    return tables[isa];
}

#include "kernels/cuda/reduction.h"

#include "kernels/cuda/context.h"

enum { LONGEST_LOOP = 64 }; // terms that one thread adds up, unless the device is full anyway

// The most that the block of a channel kernel is given. It is 256 * LONGEST_LOOP but in tests.
static size_t block_terms(void) {
    return (size_t)cuda_limits.reduction_threads / 16;
}

void *cuda_scratch(size_t bytes) {
    if (bytes > cuda_limits.workspace_bytes)
        cuda_fail("a sum over a layer", "the layer is too large for the workspace");
    return cuda.workspace;
}

Reduction cuda_reduction(int channels, int pixels, size_t rows) {
    size_t groups = (size_t)cuda_limits.reduction_threads / ((size_t)channels * pixels);
    groups = groups < rows ? groups : rows;
    // With few channels, somewhat longer loops here save a fold.
    size_t without_fold = block_terms() / pixels;
    if (groups > without_fold && rows <= without_fold * LONGEST_LOOP)
        groups = without_fold;
    Reduction reduction = {NULL, channels, pixels, groups > 0 ? (int)groups : 1};
    reduction.partial = cuda_scratch(reduction_threads(reduction) * sizeof(Sums));
    return reduction;
}

ChannelTerms cuda_partial_sums(Reduction reduction) {
    int count = reduction.groups * reduction.pixels;
    while ((size_t)count > block_terms()) {
        int after = (count + LONGEST_LOOP - 1) / LONGEST_LOOP;
        launch_fold_sums((size_t)reduction.channels * after, (Fold){reduction, count, after});
        count = after;
    }
    return (ChannelTerms){reduction, NULL, count};
}

ChannelTerms cuda_moments(const real *values, int channels, int pixels, size_t rows) {
    if (rows * pixels <= block_terms())
        return (ChannelTerms){cuda_no_reduction(channels, pixels, 1), values, (int)rows * pixels};
    Reduction reduction = cuda_reduction(channels, pixels, rows);
    launch_sum_moments(reduction_threads(reduction), (Moments){reduction, values, rows});
    return cuda_partial_sums(reduction);
}

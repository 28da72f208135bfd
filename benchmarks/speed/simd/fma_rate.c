#include "benchmarks/speed/fma_rate.h"

#include "kernels/cpu/vector.h"

double SIMD(fma_loop)(void) {
    enum { CHAINS = 12, ROUNDS = 5000000 };      // more chains than latency times ports
    volatile Vector opaque = (Vector){0} + 0.5F; // keeps the compiler from working out the result
    Vector factor = opaque, sums[CHAINS];
    UNROLLED_FOR (int i = 0; i < CHAINS; i++)
        sums[i] = opaque;
    for (int round = 0; round < ROUNDS; round++)
        UNROLLED_FOR (int i = 0; i < CHAINS; i++)
            sums[i] = sums[i] * factor + factor;
    UNROLLED_FOR (int i = 0; i < CHAINS; i++)
        opaque = sums[i];
    return 2.0 * LANES * CHAINS * ROUNDS;
}

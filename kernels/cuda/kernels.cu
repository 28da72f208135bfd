// The only file that nvcc compiles. `make test-cuda-host` compiles it as C.
#include "kernels/cuda/kernels.h"

#ifdef __CUDACC__
// Without a least number of blocks, ptxas may spill registers to fit more of them.
#define KERNEL extern "C" __global__ __launch_bounds__(BLOCK_THREADS, 2)
#define BLOCK_SUMS(name) __shared__ Sums name[BLOCK_THREADS]
#define IN_PHASE(number) (__syncthreads(), true)
#else
#define KERNEL
#endif

#define DEFINE_KERNEL(name, Arguments)                                                             \
    KERNEL void name##_kernel(const Arguments arguments, size_t threads) {                         \
        size_t thread = (size_t)blockIdx.x * blockDim.x + threadIdx.x;                             \
        if (thread < threads)                                                                      \
            name(&arguments, thread);                                                              \
    }

FOR_EACH_THREAD_KERNEL(DEFINE_KERNEL)

enum { GATHERING_THREADS = 16 };

// Every thread of the block reaches every barrier: IN_PHASE comes first in each condition.
#define DEFINE_CHANNEL_KERNEL(name, Arguments)                                                     \
    KERNEL void name##_kernel(const Arguments arguments, size_t threads) {                         \
        (void)threads;                                                                             \
        BLOCK_SUMS(sums);                                                                          \
        int channel = (int)blockIdx.x, thread = (int)threadIdx.x;                                  \
        if (IN_PHASE(0))                                                                           \
            sums[thread] = add_terms(&arguments.terms, channel, thread);                           \
        if (IN_PHASE(1) && thread < GATHERING_THREADS)                                             \
            sums[thread] = add_strided(sums, thread, GATHERING_THREADS, BLOCK_THREADS);            \
        if (IN_PHASE(2) && thread == 0)                                                            \
            name(&arguments, channel, add_strided(sums, 0, 1, GATHERING_THREADS));                 \
    }

FOR_EACH_CHANNEL_KERNEL(DEFINE_CHANNEL_KERNEL)

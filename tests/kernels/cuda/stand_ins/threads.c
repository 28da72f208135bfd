// Runs a kernel's threads one after the other, and checks each of their loads and stores.
//
// kernels.cu is compiled with -fsanitize=thread only so that the compiler reports each access to a
// function __tsan_*. Those functions are here; ThreadSanitizer itself is not linked.
#include "base/memory.h"
#include "kernels/cuda/kernels.h"
#include "tests/kernels/cuda/stand_ins/arena.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"
#include "tests/kernels/cuda/stand_ins/thread_index.h"

#include <setjmp.h>
#include <string.h>

enum { THREAD_STACK_BYTES = 1 << 16 };

ThreadIndex thread_index;
Sums block_sums[BLOCK_THREADS];
static Touches block_touches[sizeof block_sums / 4]; // since the last barrier
static uint32_t this_thread, first_thread;           // of the launch
static uintptr_t stack_top;
static jmp_buf stop_kernel;

#define DEFINE_CALL(name, Arguments)                                                               \
    static void call_##name(void **parameters) {                                                   \
        name##_kernel(*(Arguments *)parameters[0], *(size_t *)parameters[1]);                      \
    }
FOR_EACH_KERNEL(DEFINE_CALL)

typedef void Call(void **parameters);

static Call *call_of(const void *kernel) {
#define KERNEL_ENTRY(name, Arguments) {(const void *)name##_kernel, call_##name},
    static const struct {
        const void *kernel;
        Call *call;
    } table[] = {FOR_EACH_KERNEL(KERNEL_ENTRY)};
    for (int k = 0; k < COUNT_OF(table); k++)
        if (table[k].kernel == kernel)
            return table[k].call;
    return NULL;
}

bool is_kernel(const void *kernel) {
    return call_of(kernel) != NULL;
}

static bool is_channel_kernel(const void *kernel) {
#define OR_IS(name, Arguments) || kernel == (const void *)name##_kernel
    return false FOR_EACH_CHANNEL_KERNEL(OR_IS);
}

static void run_block(Call *call, void **parameters) {
    for (threadIdx.x = 0; threadIdx.x < blockDim.x; threadIdx.x++) {
        this_thread = first_thread + blockIdx.x * blockDim.x + threadIdx.x;
        call(parameters);
    }
}

// A block's shared memory starts as NaN.
static void run_phases(Call *call, void **parameters) {
    memset(block_sums, 0xff, sizeof block_sums);
    for (thread_index.phase = 0; thread_index.phase < CHANNEL_PHASES; thread_index.phase++) {
        memset(block_touches, 0, sizeof block_touches);
        run_block(call, parameters);
    }
}

bool run_kernel(const void *kernel, unsigned blocks, unsigned block_threads, void **parameters) {
    static uint32_t threads_so_far;
    if (setjmp(stop_kernel))
        return false;
    Call *call = call_of(kernel);
    stack_top = (uintptr_t)__builtin_frame_address(0);
    first_thread = threads_so_far + 1;
    threads_so_far += blocks * block_threads;
    blockDim.x = block_threads;
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        if (is_channel_kernel(kernel))
            run_phases(call, parameters);
        else
            run_block(call, parameters);
    }
    return true;
}

static void stop(const char *text) {
    rule(false, text);
    longjmp(stop_kernel, 1);
}

static bool is_rival(uint32_t thread) {
    return thread >= first_thread && thread != this_thread;
}

static inline void touch_word(Touches *touches, bool write) {
    if (is_rival(touches->writer) || (write && is_rival(touches->first_reader)))
        stop("threads of a kernel race");
    if (write)
        touches->writer = this_thread;
    else if (touches->first_reader < first_thread)
        touches->first_reader = this_thread;
}

static inline void touch(const void *pointer, size_t bytes, bool write) {
    uintptr_t address = (uintptr_t)pointer;
    if (stack_top - address < THREAD_STACK_BYTES ||
        address - (uintptr_t)&thread_index < sizeof thread_index)
        return;
    size_t shared = address - (uintptr_t)block_sums;
    if (shared <= sizeof block_sums - bytes) {
        for (size_t word = shared / 4; word < (shared + bytes) / 4; word++)
            touch_word(&block_touches[word], write);
        return;
    }
    size_t offset = address - (uintptr_t)arena.start;
    if (offset >= arena.used || offset + bytes > arena.used)
        stop(is_device_address(pointer) ? "a kernel leaves its allocation"
                                        : "a kernel uses a host pointer");
    if (offset % (bytes == 8 ? 8 : 4) != 0)
        stop("a kernel uses a misaligned address");
    *(write ? &stand_in.work.bytes_stored : &stand_in.work.bytes_loaded) += (long)bytes;
    for (size_t word = offset / 4; word < (offset + bytes + 3) / 4; word++) {
        if (!arena.allocated[word])
            stop("a kernel leaves its allocation");
        touch_word(&arena.touches[word], write);
    }
}

// NOLINTBEGIN(bugprone-reserved-identifier): the compiler gives the names
#define DEFINE_HOOKS(kind, bytes)                                                                  \
    void __tsan_##kind##read##bytes(void *address) {                                               \
        touch(address, bytes, false);                                                              \
    }                                                                                              \
    void __tsan_##kind##write##bytes(void *address) {                                              \
        touch(address, bytes, true);                                                               \
    }
DEFINE_HOOKS(, 1)
DEFINE_HOOKS(, 4)
DEFINE_HOOKS(, 8)
DEFINE_HOOKS(, 16)
DEFINE_HOOKS(unaligned_, 4)
DEFINE_HOOKS(unaligned_, 8)
DEFINE_HOOKS(unaligned_, 16)

// A structure, which need only be aligned as a float is.
static void touch_range(const void *start, size_t bytes, bool write) {
    for (size_t done = 0; done < bytes; done += 4)
        touch((const char *)start + done, 4, write);
}

void __tsan_read_range(void *start, long bytes) {
    touch_range(start, bytes, false);
}

void __tsan_write_range(void *start, long bytes) {
    touch_range(start, bytes, true);
}

void *__tsan_memcpy(void *to, const void *from, size_t bytes) {
    touch_range(from, bytes, false);
    touch_range(to, bytes, true);
    return memcpy(to, from, bytes);
}

void *__tsan_memset(void *to, int value, size_t bytes) {
    touch_range(to, bytes, true);
    return memset(to, value, bytes);
}

void __tsan_init(void) {}

void __tsan_func_entry(void *caller) {
    (void)caller;
}

void __tsan_func_exit(void *unused) {
    (void)unused;
}
// NOLINTEND(bugprone-reserved-identifier)

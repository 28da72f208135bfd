#include "kernels/cpu/cpu.h"

#include "base/memory.h"
#include "kernels/cpu/threads.h"
#include "kernels/host.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

SIMD_DECLARE(const Backend, cpu_operations);

const Backend *cpu_backend(Isa isa) {
    static const Backend *const versions[ISA_COUNT] = {SIMD_VERSIONS(cpu_operations)};
    return versions[isa];
}

Status cpu_open(const BackendOptions *options) {
    threads_set(options->threads);
    return STATUS_OK;
}

const char *cpu_hardware(const char *isa_name) {
    static char text[256];
    snprintf(text, sizeof text, "%.200s, %s kernels, %d thread%s", host_processor(), isa_name,
             threads_count(), threads_count() == 1 ? "" : "s");
    return text;
}

// A pass streams through many planes at once, more than the TLB holds in small pages.
void *cpu_allocate(size_t bytes) {
    enum { HUGE_PAGE = 2 << 20 };
    void *memory = NULL;
    if (bytes < HUGE_PAGE || posix_memalign(&memory, HUGE_PAGE, bytes) != 0)
        return allocate(bytes, 1);
#ifdef MADV_HUGEPAGE
    (void)madvise(memory, bytes, MADV_HUGEPAGE); // only a hint
#endif
    return memset(memory, 0, bytes);
}

static struct {
    void *memory;
    size_t bytes;
    int holders;
} totals;

void cpu_hold_totals(void) {
    totals.holders++;
}

void cpu_release_totals(void) {
    if (--totals.holders > 0)
        return;
    free(totals.memory);
    totals.memory = NULL;
    totals.bytes = 0;
}

Status cpu_reserve_totals(size_t bytes) {
    if (bytes <= totals.bytes)
        return STATUS_OK;
    void *larger = cpu_allocate(bytes);
    if (!larger)
        return STATUS_FAILED;
    free(totals.memory);
    totals.memory = larger;
    totals.bytes = bytes;
    return STATUS_OK;
}

void *cpu_totals(void) {
    return totals.memory;
}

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
    static _Thread_local char text[256];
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

void cpu_hold_totals(void) {
    team_current()->totals.holders++;
}

void cpu_release_totals(void) {
    Team *team = team_current();
    if (--team->totals.holders > 0)
        return;
    free(team->totals.memory);
    team->totals.memory = NULL;
    team->totals.bytes = 0;
}

Status cpu_reserve_totals(size_t bytes) {
    Team *team = team_current();
    if (bytes <= team->totals.bytes)
        return STATUS_OK;
    void *larger = cpu_allocate(bytes);
    if (!larger)
        return STATUS_FAILED;
    free(team->totals.memory);
    team->totals.memory = larger;
    team->totals.bytes = bytes;
    return STATUS_OK;
}

void *cpu_totals(void) {
    return team_current()->totals.memory;
}

#include "kernels/cpu/threads.h"

#include "base/clock.h"
#include "base/integers.h"
#include "kernels/cpu/free_cores.h"

#include <limits.h>
#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef __x86_64__
#include <xmmintrin.h>

typedef unsigned KernelMode;

// Vanishing probabilities give denormal gradients, and each one costs an x86 about 150 cycles.
static KernelMode enter_kernel_mode(void) {
    enum { DEFAULT_MODE = 0x1f80, FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x40 };
    KernelMode before = _mm_getcsr();
    _mm_setcsr(DEFAULT_MODE | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
    return before;
}

static void leave_kernel_mode(KernelMode before) {
    _mm_setcsr(before);
}
#else
#include "base/float_mode.h"

typedef FloatMode KernelMode;

static KernelMode enter_kernel_mode(void) {
    return float_mode_reset();
}

static void leave_kernel_mode(KernelMode before) {
    float_mode_restore(&before);
}
#endif

static _Thread_local Team own_team;
static _Thread_local Team *joined; // NULL: the thread's own

Team *team_current(void) {
    return joined ? joined : &own_team;
}

Team *team_join(Team *team) {
    Team *before = joined;
    joined = team;
    return before;
}

void threads_restart_with_short_spin(char *const *arguments) {
    char program[PATH_MAX];
    if (!getenv("GOMP_SPINCOUNT") && !getenv("OMP_WAIT_POLICY") &&
        realpath("/proc/self/exe", program) && setenv("GOMP_SPINCOUNT", "2000", 0) == 0)
        execv(program, arguments);
}

void threads_set(int count) {
    team_current()->workers = least(count > 0 ? count : omp_get_max_threads(), MAX_THREADS);
}

int threads_count(void) {
    return most(team_current()->workers, 1);
}

// A step waits for all its threads hundreds of times, so one that shares its core with another
// program holds up all. Fewer threads then do the workers' shares in turn, with the same result.
static int team_size(int workers) {
    const double seconds_between_looks = 0.15; // /proc/stat counts in hundredths
    static _Thread_local CoreUsage last;
    static _Thread_local int taken_cores;
    // A thread that OpenMP has bound to a core cannot see which others the process may use.
    if (workers == 1 || omp_get_proc_bind() != omp_proc_bind_false)
        return workers;
    if (clock_seconds() - last.wall >= seconds_between_looks) {
        CoreUsage now = {.wall = clock_seconds()};
        bool compares = core_usage_now(&now) && last.cores == now.cores;
        taken_cores = compares ? now.cores - free_cores_between(last, now) : 0;
        last = now;
    }
    return taken_cores > 0 ? least(workers, last.cores - taken_cores) : workers;
}

void in_parallel(void (*job)(const void *context, Worker worker), const void *context) {
    Team *team = team_current();
    int workers = threads_count();
#pragma omp parallel num_threads(team_size(workers))
    {
        Team *former = team_join(team);
        KernelMode before = enter_kernel_mode();
        for (int index = omp_get_thread_num(); index < workers; index += omp_get_num_threads())
            job(context, (Worker){index, workers});
        leave_kernel_mode(before);
        team_join(former);
    }
}

typedef struct {
    _Alignas(64) atomic_size_t next; // a cache line each
} Cursor;

typedef struct {
    void (*job)(const void *context, size_t item, Worker worker);
    const void *context;
    size_t items;
    Cursor *cursors;
} Queues;

static void drain_queues(const void *context, Worker worker) {
    const Queues *queues = context;
    for (int turn = 0; turn < worker.count; turn++) {
        Worker owner = {(worker.index + turn) % worker.count, worker.count};
        atomic_size_t *next = &queues->cursors[owner.index].next;
        size_t end = share_of(queues->items, owner).end, item = 0;
        while (atomic_load(next) < end && (item = atomic_fetch_add(next, 1)) < end)
            queues->job(queues->context, item, worker);
    }
}

void each_in_parallel(void (*job)(const void *context, size_t item, Worker worker),
                      const void *context, size_t items) {
    Cursor cursors[MAX_THREADS];
    int workers = threads_count();
    for (int index = 0; index < workers; index++)
        atomic_init(&cursors[index].next, share_of(items, (Worker){index, workers}).first);
    in_parallel(drain_queues, &(Queues){job, context, items, cursors});
}

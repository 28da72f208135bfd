// How the CPU back end works in parallel. Sums are divided by position alone, so results depend on
// the number of threads but never on their timing.
#pragma once

#include <stddef.h>

enum { MAX_THREADS = 256 };

typedef struct {
    int index, count;
} Worker;

// first .. end - 1
typedef struct {
    size_t first, end;
} Share;

static inline Share share_of(size_t items, Worker worker) {
    return (Share){items * worker.index / worker.count, items * (worker.index + 1) / worker.count};
}

// Call first in main. A waiting OpenMP thread spins for milliseconds by default, and a step has
// hundreds of waits, so training is tens of times slower as soon as another program wants a core.
// libgomp reads its setting before main, so this starts the program again with a short spin, unless
// the user has chosen one. It returns if it need not or cannot.
void threads_restart_with_short_spin(char *const *arguments);

// All that the back end remembers between calls. It starts as (Team){0}.
typedef struct {
    int workers;
    struct {
        void *memory;
        size_t bytes;
        int holders;
    } totals; // see cpu_totals
} Team;

// Each thread has a team of its own. Work that may move between threads brings one along, and joins
// it for each call. NULL goes back to the thread's own. Returns what was joined before.
Team *team_join(Team *team);
Team *team_current(void);

void threads_set(int count); // 0: OpenMP's default
int threads_count(void);

// Runs the job once for each worker, on as many threads as there are free cores. Denormals count as
// 0 inside it, and only there.
void in_parallel(void (*job)(const void *context, Worker worker), const void *context);

// Runs the job once for each item. A worker starts with its own share, and then helps the others
// with theirs, so an item's result must not depend on who computes it.
void each_in_parallel(void (*job)(const void *context, size_t item, Worker worker),
                      const void *context, size_t items);

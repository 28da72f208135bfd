// One call of the library. The code below expects the thread as the command has it: the C locale,
// the default floating-point mode and a listener. The caller gets its own settings back, also for
// the time of each callback.
#pragma once

#include "base/float_mode.h"
#include "base/listener.h"
#include "include/setbench.h"
#include "kernels/cpu/threads.h"

#include <locale.h>

typedef struct {
    locale_t locale;
    FloatMode float_mode;
    int openmp_threads;
    const Listener *listener;
    Team *team;
} ThreadSettings;

typedef struct {
    ThreadSettings waiting; // the caller's while the library works, and the reverse
    locale_t c_locale;
    Listener listener;
    Team team;

    setbench_hear *hear;
    setbench_should_stop *should_stop;
    void *context;
    bool stops; // a failure is then reported as SETBENCH_STOPPED
} Call;

// Evaluates `work`, which gives a Status, as a call.
#define AS_CALL(call, work) call_end(call, call_begin(call) == STATUS_OK ? (work) : STATUS_FAILED)

Status call_begin(Call *call);
setbench_status call_end(Call *call, Status status);

// Before a callback, and again after it.
void call_swap_settings(Call *call);

// Lets should_stop also end work that has nothing to save, at any point.
void call_allow_abandoning(Call *call);

// Checks of arguments. `name` is the parameter's.
#define REQUIRE(pointer)                                                                           \
    do {                                                                                           \
        if (!(pointer))                                                                            \
            return fail_usage("the argument `" #pointer "` is NULL");                              \
    } while (0)

Status check_array(const void *array, size_t count, size_t needed, const char *name);

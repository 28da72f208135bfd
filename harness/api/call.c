#include "harness/api/call.h"

#include "base/version.h"

#include <omp.h>
#include <stdlib.h>

_Static_assert(SETBENCH_FAILED == (int)STATUS_FAILED && SETBENCH_INVALID == (int)STATUS_USAGE &&
                   SETBENCH_PROGRESS == (int)NEWS_PROGRESS && SETBENCH_EVENT == (int)NEWS_EVENT &&
                   SETBENCH_WARNING == (int)NEWS_WARNING,
               "the public numbers are the inner ones");

static _Thread_local struct {
    setbench_hear *hear;
    setbench_should_stop *should_stop;
    void *context;
} callbacks;

const char *setbench_version(void) {
    return SETBENCH_VERSION;
}

const char *setbench_error(void) {
    return error_message();
}

void setbench_listen(setbench_hear *hear, setbench_should_stop *should_stop, void *context) {
    callbacks.hear = hear;
    callbacks.should_stop = should_stop;
    callbacks.context = context;
}

void call_swap_settings(Call *call) {
    ThreadSettings next = call->waiting;
    call->waiting = (ThreadSettings){.locale = uselocale(next.locale),
                                     .float_mode = float_mode_reset(),
                                     .openmp_threads = omp_get_max_threads(),
                                     .listener = listener_set(next.listener),
                                     .team = team_join(next.team)};
    float_mode_restore(&next.float_mode);
    omp_set_num_threads(next.openmp_threads);
}

static void hear(void *context, NewsKind kind, const char *text) {
    Call *call = context;
    if (!call->hear || call->stops) // work that is cut short would warn of its failure
        return;
    call_swap_settings(call);
    call->hear(call->context, (setbench_news)kind, text);
    call_swap_settings(call);
}

static bool is_told_to_stop(void *context) {
    Call *call = context;
    if (call->stops || !call->should_stop)
        return call->stops;
    call_swap_settings(call);
    call->stops = call->should_stop(call->context) != 0;
    call_swap_settings(call);
    return call->stops;
}

static const char *stopper(void *context) {
    return is_told_to_stop(context) ? "the caller" : NULL;
}

void call_allow_abandoning(Call *call) {
    call->listener.abandons = is_told_to_stop;
}

// What the command starts with. OpenMP's own count is whatever the caller or PyTorch has set last.
static int default_threads(void) {
    const char *stated = getenv("OMP_NUM_THREADS");
    long count = stated ? strtol(stated, NULL, 10) : 0;
    return count > 0 && count <= INT16_MAX ? (int)count : omp_get_num_procs();
}

Status call_begin(Call *call) {
    *call = (Call){.c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0),
                   .listener = {.hear = hear, .stopper = stopper, .context = call},
                   .hear = callbacks.hear,
                   .should_stop = callbacks.should_stop,
                   .context = callbacks.context};
    FloatMode callers = float_mode_reset();
    FloatMode usual = float_mode_reset();
    float_mode_restore(&callers);
    call->waiting =
        (ThreadSettings){call->c_locale, usual, default_threads(), &call->listener, &call->team};
    call_swap_settings(call);
    return call->c_locale ? STATUS_OK : fail("out of memory; close other programs");
}

setbench_status call_end(Call *call, Status status) {
    call_swap_settings(call);
    if (call->c_locale)
        freelocale(call->c_locale);
    return status != STATUS_OK && call->stops ? SETBENCH_STOPPED : (setbench_status)status;
}

Status check_array(const void *array, size_t count, size_t needed, const char *name) {
    if (count != needed)
        return fail_usage("`%s` has %zu elements, and needs %zu", name, count, needed);
    return array || count == 0 ? STATUS_OK : fail_usage("the argument `%s` is NULL", name);
}

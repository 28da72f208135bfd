#include "base/stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_int stop_signal; // any thread may get the signal

static void note_signal(int number) {
    stop_signal = number;
}

static void handle_with(void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void stop_catch_signals(void) {
    handle_with(note_signal);
}

void stop_release_signals(void) {
    handle_with(SIG_DFL);
}

int stop_requested(void) {
    return stop_signal;
}

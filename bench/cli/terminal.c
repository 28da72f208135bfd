#include "bench/cli/terminal.h"

#include "base/clock.h"
#include "base/listener.h"
#include "base/stop.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define WARNING_PREFIX "setbench: warning: "
#define ERASE_LINE "\r\033[K"

static double shown_at;
static bool is_terminal, line_open, catches_signals;

// A line that wraps could not be erased.
static int terminal_width(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

void terminal_clear(void) {
    if (line_open)
        fputs(ERASE_LINE, stderr);
    line_open = false;
}

static void hear(void *context, NewsKind kind, const char *news) {
    (void)context;
    bool is_progress = kind == NEWS_PROGRESS;
    if (is_progress && clock_seconds() - shown_at < (is_terminal ? 0.2 : 60))
        return;
    char text[MESSAGE_SIZE];
    snprintf(text, sizeof text, "%s", news);
    for (char *c = text; *c; c++) // it may quote the user's text
        *c = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    terminal_clear();
    shown_at = clock_seconds();
    line_open = is_progress && is_terminal;
    if (line_open)
        fprintf(stderr, "%.*s", terminal_width() - 1, text);
    else
        fprintf(stderr, "%s%s\n", kind == NEWS_WARNING ? WARNING_PREFIX : "", text);
}

// Until work first asks, it has nothing to save, and a signal may end the program at once.
static const char *stopper(void *context) {
    (void)context;
    if (!catches_signals)
        stop_catch_signals();
    catches_signals = true;
    if (!stop_requested())
        return NULL;
    return stop_requested() == SIGINT ? "SIGINT" : "SIGTERM";
}

void terminal_listen(void) {
    static const Listener listener = {.hear = hear, .stopper = stopper};
    const char *kind = getenv("TERM");
    is_terminal = isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
    shown_at = clock_seconds();
    listener_set(&listener);
}

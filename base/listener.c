#include "base/listener.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local const Listener *current;

const Listener *listener_set(const Listener *listener) {
    const Listener *before = current;
    current = listener;
    return before;
}

static void pass_on(NewsKind kind, const char *format, va_list arguments) {
    if (!current)
        return;
    char text[MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    current->hear(current->context, kind, text);
}

void tell(NewsKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    pass_on(kind, format, arguments);
    va_end(arguments);
}

void warning(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    pass_on(NEWS_WARNING, format, arguments);
    va_end(arguments);
}

const char *listener_stopper(void) {
    return current && current->stopper ? current->stopper(current->context) : NULL;
}

Status listener_check_wanted(void) {
    bool abandons = current && current->abandons && current->abandons(current->context);
    return abandons ? fail("stopped by the caller") : STATUS_OK;
}

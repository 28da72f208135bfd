#include "base/listener.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local const Listener *current;

void listener_set(const Listener *listener) {
    current = listener;
}

static void pass_on(NewsKind kind, const char *format, va_list arguments) {
    char text[MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    if (current)
        current->hear(current->context, kind, text);
    else if (kind == NEWS_WARNING)
        fprintf(stderr, WARNING_PREFIX "%s\n", text);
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

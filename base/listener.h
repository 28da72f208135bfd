// How the library speaks to its caller: it hands all news to the calling thread's listener.
#pragma once

#include "base/error.h"

#include <stdbool.h>

typedef enum {
    NEWS_PROGRESS, // comes often, and outdates the progress before it
    NEWS_EVENT,    // such as the end of an epoch
    NEWS_WARNING   // see warning() in error.h
} NewsKind;

typedef struct {
    void (*hear)(void *context, NewsKind kind, const char *text); // one line, without its end

    // Asked again and again by work that can save its state. Returns NULL to let it go on, or else
    // who stops it, such as "SIGINT". The function itself may be NULL.
    const char *(*stopper)(void *context);
    void *context;

    // Asked likewise by work that has nothing to save; or NULL.
    bool (*abandons)(void *context);
} Listener;

// For this thread, until the next call. Without a listener, all news is dropped, and nothing is
// stopped. Returns the one before.
const Listener *listener_set(const Listener *listener);

void tell(NewsKind kind, const char *format, ...) PRINTF_LIKE(2);
const char *listener_stopper(void);
Status listener_check_wanted(void); // fails once the listener abandons the work

// Status codes, and the message that goes with a failure.
#pragma once

// The values are the program's exit statuses.
typedef enum { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_USAGE = 2 } Status;

enum { MESSAGE_SIZE = 8192 }; // a longer one is cut

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

// Both record a message for this thread: the file, the cause, the remedy. The arguments may
// include error_message(), to add context to an earlier failure.
#define fail(...) (error_set(__VA_ARGS__), STATUS_FAILED)
#define fail_usage(...) (error_set(__VA_ARGS__), STATUS_USAGE)

// Returns from the calling function unless the call succeeds.
#define TRY(call)                                                                                  \
    do {                                                                                           \
        Status try_status = (call);                                                                \
        if (try_status != STATUS_OK)                                                               \
            return try_status;                                                                     \
    } while (0)

void error_set(const char *format, ...) PRINTF_LIKE(1);
const char *error_message(void);

// One line for the listener (listener.h).
void warning(const char *format, ...) PRINTF_LIKE(1);

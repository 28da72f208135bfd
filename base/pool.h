// An arena for text and small arrays that keeps its first failure in `status`, so that text can be
// put together without a check at each step: look at it before trusting the result.
#pragma once

#include "base/arena.h"

// Starts as (Pool){0}.
typedef struct {
    Arena arena;
    Status status;
} Pool;

void *pool_array(Pool *pool, size_t count, size_t size);                   // zeroed, or NULL
const char *pool_text(Pool *pool, const char *format, ...) PRINTF_LIKE(2); // or ""

// The two with the separator between, or the one that is not empty.
const char *pool_join(Pool *pool, const char *list, const char *separator, const char *item);

void pool_free(Pool *pool);

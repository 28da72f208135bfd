// Memory that is released all at once. A pool keeps its first failure in `status`, so that text and
// several arrays can be made without a check at each step: look at it before trusting the result.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

// Starts as (Pool){0}, or as (Pool){.limit = bytes} where a model's file decides what is needed.
typedef struct {
    size_t limit, used;
    struct PoolBlock *blocks;
    Status status;
} Pool;

void *pool_array(Pool *pool, size_t count, size_t size);                   // zeroed, or NULL
void *pool_copy(Pool *pool, const void *bytes, size_t size);               // or NULL
const char *pool_text(Pool *pool, const char *format, ...) PRINTF_LIKE(2); // or ""

// The two with the separator between, or the one that is not empty.
const char *pool_join(Pool *pool, const char *list, const char *separator, const char *item);

// Makes room for one more item in an array that starts as NULL. False if memory runs out.
#define POOL_MAKE_ROOM(pool, array, count, capacity)                                               \
    pool_make_room(pool, &(array), count, &(capacity), sizeof(__typeof__(*(array))))
bool pool_make_room(Pool *pool, void *array_address, int count, int *capacity, size_t size);

void pool_take_over(Pool *pool, Pool *other); // all that it holds
void pool_free(Pool *pool);

// Memory that is released all at once, and that counts against a limit.
#pragma once

#include "base/error.h"

#include <stddef.h>

// Starts as (Arena){.limit = bytes}.
typedef struct {
    size_t limit, used;
    struct ArenaBlock *blocks;
} Arena;

// Zeroed. NULL, with the error message set, on failure.
void *arena_array(Arena *arena, size_t count, size_t size);
void arena_take_over(Arena *arena, Arena *other); // all that it holds
void arena_free(Arena *arena);

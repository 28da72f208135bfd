// Checked allocation. A function that fails sets the error message, and its pointer is NULL.
// Release with free().
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

// Zeroed, and aligned to a cache line.
void *allocate(size_t count, size_t size);

// Like realloc: on failure `memory` stays valid. New bytes are not zeroed.
void *reallocate(void *memory, size_t count, size_t size);

// Makes room for one more item in an array that started as NULL and holds `count`. Its capacity is
// not stored: it doubles at each power of two. Updates *(T **)array_address.
Status array_make_room(void *array_address, size_t count, size_t size);

char *format_text(const char *format, ...) PRINTF_LIKE(1);

#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { CACHE_LINE = 64 };

static void *out_of_memory(size_t count, size_t size) {
    error_set("out of memory: %.1f MiB more are needed; close other programs or use a smaller "
              "--batch-size",
              (double)count * (double)size / (1 << 20));
    return NULL;
}

static int too_large(size_t count, size_t size) {
    return size > 0 && count > (PTRDIFF_MAX - CACHE_LINE) / size;
}

void *allocate(size_t count, size_t size) {
    if (too_large(count, size))
        return out_of_memory(count, size);
    size_t bytes = count * size;
    void *memory = NULL;
    if (posix_memalign(&memory, CACHE_LINE, bytes ? bytes : 1) != 0)
        return out_of_memory(count, size);
    return memset(memory, 0, bytes);
}

void *reallocate(void *memory, size_t count, size_t size) {
    if (too_large(count, size))
        return out_of_memory(count, size);
    size_t bytes = count * size;
    void *moved = realloc(memory, bytes ? bytes : 1);
    return moved ? moved : out_of_memory(count, size);
}

Status array_make_room(void *array_address, size_t count, size_t size) {
    if (count & (count - 1))
        return STATUS_OK;
    void *array = NULL;
    memcpy(&array, array_address, sizeof array);
    array = reallocate(array, count ? 2 * count : 1, size);
    if (!array)
        return STATUS_FAILED;
    memcpy(array_address, &array, sizeof array);
    return STATUS_OK;
}

char *format_text(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return length < 0 ? out_of_memory(strlen(format), 1) : text;
}

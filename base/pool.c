#include "base/pool.h"

#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct PoolBlock {
    struct PoolBlock *next;
    max_align_t data[];
} PoolBlock;

static void add_block(Pool *pool, PoolBlock *block) {
    block->next = pool->blocks;
    pool->blocks = block;
}

void *pool_array(Pool *pool, size_t count, size_t size) {
    size_t limit = pool->limit ? pool->limit : PTRDIFF_MAX;
    double needed = (double)count * (double)size + sizeof(PoolBlock);
    PoolBlock *block = NULL;
    if (needed > (double)(limit - pool->used))
        error_set("the model needs more than the limit of %zu MiB of memory; use a smaller network",
                  limit >> 20);
    else
        block = allocate(1, (size_t)needed);
    if (!block) {
        pool->status = STATUS_FAILED;
        return NULL;
    }
    pool->used += (size_t)needed;
    add_block(pool, block);
    return block->data;
}

void *pool_copy(Pool *pool, const void *bytes, size_t size) {
    void *copy = pool_array(pool, size, 1);
    return copy ? memcpy(copy, bytes, size) : NULL;
}

const char *pool_text(Pool *pool, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = pool_array(pool, size, 1);
    if (!text)
        return "";
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

const char *pool_join(Pool *pool, const char *list, const char *separator, const char *item) {
    return pool_text(pool, "%s%s%s", list, *list && *item ? separator : "", item);
}

bool pool_make_room(Pool *pool, void *array_address, int count, int *capacity, size_t size) {
    if (count < *capacity)
        return true;
    int larger = 2 * count + 8;
    void *old = NULL, *grown = pool_array(pool, larger, size);
    if (!grown)
        return false;
    memcpy(&old, array_address, sizeof old);
    if (old)
        memcpy(grown, old, count * size);
    memcpy(array_address, &grown, sizeof grown);
    *capacity = larger;
    return true;
}

void pool_take_over(Pool *pool, Pool *other) {
    while (other->blocks) {
        PoolBlock *block = other->blocks;
        other->blocks = block->next;
        add_block(pool, block);
    }
    pool->used += other->used;
    other->used = 0;
}

void pool_free(Pool *pool) {
    while (pool->blocks) {
        PoolBlock *next = pool->blocks->next;
        free(pool->blocks);
        pool->blocks = next;
    }
    pool->used = 0;
}

#include "base/arena.h"

#include "base/memory.h"

typedef struct ArenaBlock {
    struct ArenaBlock *next;
    max_align_t data[];
} ArenaBlock;

void *arena_array(Arena *arena, size_t count, size_t size) {
    double needed = (double)count * (double)size + sizeof(ArenaBlock);
    if (needed > (double)(arena->limit - arena->used)) {
        error_set("the model needs more than the limit of %zu MiB of memory; use a smaller network",
                  arena->limit >> 20);
        return NULL;
    }
    ArenaBlock *block = allocate(1, (size_t)needed);
    if (!block)
        return NULL;
    arena->used += (size_t)needed;
    block->next = arena->blocks;
    arena->blocks = block;
    return block->data;
}

void arena_take_over(Arena *arena, Arena *other) {
    while (other->blocks) {
        ArenaBlock *block = other->blocks;
        other->blocks = block->next;
        block->next = arena->blocks;
        arena->blocks = block;
    }
    arena->used += other->used;
    other->used = 0;
}

void arena_free(Arena *arena) {
    while (arena->blocks) {
        ArenaBlock *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->used = 0;
}

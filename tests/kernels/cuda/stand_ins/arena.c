#include "tests/kernels/cuda/stand_ins/arena.h"

#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 256, MOST_BLOCKS = 1 << 16 };
static const size_t ARENA_BYTES = (size_t)2 << 30;

typedef struct {
    size_t offset, bytes;
} Block;

Arena arena;
static Block blocks[MOST_BLOCKS]; // by offset
static int block_count;

static void require(bool done, const char *call) {
    if (!done) {
        perror(call);
        abort();
    }
}

static void *reserve(size_t bytes, int protection) {
    void *memory =
        mmap(NULL, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require(memory != MAP_FAILED, "mmap");
    return memory;
}

void device_enter(void) {
    require(mprotect(arena.start, arena.used, PROT_READ | PROT_WRITE) == 0, "mprotect");
}

void device_leave(void) {
    require(mprotect(arena.start, arena.used, PROT_NONE) == 0, "mprotect");
}

static void mark(Block block, bool allocated) {
    memset(arena.allocated + block.offset / 4, allocated, (block.bytes + 3) / 4);
    Block last = block_count > 0 ? blocks[block_count - 1] : (Block){0};
    arena.used = last.offset + last.bytes;
}

size_t device_bytes_in_use(void) {
    size_t bytes = 0;
    for (int b = 0; b < block_count; b++)
        bytes += blocks[b].bytes;
    return bytes;
}

void *device_allocate(size_t bytes) {
    if (!arena.start) {
        arena.start = reserve(ARENA_BYTES, PROT_NONE);
        arena.allocated = reserve(ARENA_BYTES / 4, PROT_READ | PROT_WRITE);
        arena.touches = reserve(ARENA_BYTES / 4 * sizeof(Touches), PROT_READ | PROT_WRITE);
    }
    Block block = {(arena.used / ALIGNMENT + 2) * ALIGNMENT, bytes}; // after a gap
    if (bytes > ARENA_BYTES || block.offset + bytes > ARENA_BYTES || block_count == MOST_BLOCKS ||
        device_bytes_in_use() + bytes > stand_in.memory)
        return NULL;
    blocks[block_count++] = block;
    mark(block, true);
    if (stand_in.idle_kernels)
        return arena.start + block.offset;
    device_enter();
    memset(arena.start + block.offset, 0xff, bytes);
    device_leave();
    return arena.start + block.offset;
}

bool device_free(void *memory) {
    for (int b = 0; b < block_count; b++) {
        Block block = blocks[b];
        if (arena.start + block.offset != memory)
            continue;
        memmove(blocks + b, blocks + b + 1, (--block_count - b) * sizeof(Block));
        mark(block, false);
        return true;
    }
    return false;
}

bool is_device_address(const void *address) {
    return arena.start && (uintptr_t)address - (uintptr_t)arena.start < ARENA_BYTES;
}

bool is_device_range(const void *start, size_t bytes) {
    size_t offset = (uintptr_t)start - (uintptr_t)arena.start;
    for (int b = 0; b < block_count; b++)
        if (offset >= blocks[b].offset && offset - blocks[b].offset < blocks[b].bytes)
            return bytes <= blocks[b].offset + blocks[b].bytes - offset;
    return false;
}

bool ranges_overlap(const void *a, size_t a_bytes, const void *b, size_t b_bytes) {
    return (uintptr_t)a < (uintptr_t)b + b_bytes && (uintptr_t)b < (uintptr_t)a + a_bytes;
}

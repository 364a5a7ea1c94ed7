#include "base/arena.h"

#include "base/memory.h"

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define LEAST_MAPPED SIZE_MAX // it sees neither the bounds of a mapping nor the pointers in it
#endif
#endif

#ifndef LEAST_MAPPED
#define LEAST_MAPPED ((size_t)192 << 10)
#endif

size_t arena_piece(size_t bytes) {
    return pieces(bytes, CACHE_LINE) * CACHE_LINE;
}

Arena arena_new(size_t bytes) {
    if (bytes < LEAST_MAPPED)
        return (Arena){NEW(char, bytes), bytes};
    const size_t size = pieces(bytes, HUGE_PAGE) * HUGE_PAGE;
    char *mapped = mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        memory_give_up();
    const size_t before = -(uintptr_t)mapped % HUGE_PAGE;
    if (before > 0)
        munmap(mapped, before);
    munmap(mapped + before + size, HUGE_PAGE - before);
    madvise(mapped + before, size, MADV_HUGEPAGE);
    return (Arena){memset(mapped + before, 0, bytes), size};
}

void *arena_take(Arena *arena, size_t bytes) {
    char *piece = arena->start + arena->taken;
    arena->taken += arena_piece(bytes);
    assert(arena->taken <= arena->size);
    return piece;
}

void arena_free(Arena *arena) {
    if (arena->size < LEAST_MAPPED)
        free(arena->start);
    else
        munmap(arena->start, arena->size);
}

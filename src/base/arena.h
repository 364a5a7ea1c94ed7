// One block of zeroed, touched memory for the audio thread, handed out in pieces. A large one lies on huge pages, as
// that thread wakes with nothing in its TLB, and goes straight back to the system when it is freed.
#pragma once

#include <stddef.h>

typedef struct {
    char *start;
    size_t size, taken;
} Arena;

/// What a piece of `bytes` takes of an arena: whole cache lines.
size_t arena_piece(size_t bytes);

Arena arena_new(size_t bytes);

/// The next piece, which must fit.
void *arena_take(Arena *arena, size_t bytes);

void arena_free(Arena *arena);

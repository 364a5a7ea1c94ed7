// Allocation. Every size is bounded by a stated limit, so running out ends the program, as it does inside FFTW.
#pragma once

#include <stddef.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/// `count` zeroed objects of `type`, aligned to a cache line, every page touched. Release them with free().
#define NEW(type, count) ((type *)memory_zeroed((count), sizeof(type)))

/// A copy of `count` objects of `type`, aligned like NEW's.
#define CLONE(type, source, count) ((type *)memory_copy((source), (count), sizeof(type)))

__attribute__((returns_nonnull)) void *memory_zeroed(size_t count, size_t size);
__attribute__((returns_nonnull)) void *memory_copy(const void *source, size_t count, size_t size);

/// From now on, large blocks go back to the system when they are freed. Otherwise each thread's heap would stay as
/// large as it ever was, since locked pages cannot be trimmed.
void memory_keep_lean(void);

__attribute__((noreturn)) void memory_give_up(void);

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

/// How many pieces of `size` it takes to hold `count`.
static inline size_t pieces(size_t count, size_t size) {
    return (count + size - 1) / size;
}

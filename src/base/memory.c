#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

void *memory_zeroed(size_t count, size_t size) {
    size_t bytes = 0;
    void *block = NULL;
    if (__builtin_mul_overflow(count, size, &bytes) || posix_memalign(&block, CACHE_LINE, larger(bytes, 1)) != 0) {
        fputs("dvnd: out of memory\n", stderr);
        abort();
    }
    return memset(block, 0, bytes);
}

void *memory_copy(const void *source, size_t count, size_t size) {
    void *block = memory_zeroed(count, size);
    return count ? memcpy(block, source, count * size) : block;
}

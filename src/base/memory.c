#include "base/memory.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

void *memory_zeroed(size_t count, size_t size) {
    size_t bytes = 0;
    void *block = NULL;
    const bool overflows = __builtin_mul_overflow(count, size, &bytes), is_huge = bytes >= 2 * (size_t)HUGE_PAGE;
    if (overflows || posix_memalign(&block, is_huge ? HUGE_PAGE : CACHE_LINE, larger(bytes, 1)) != 0) {
        fputs("dvnd: out of memory\n", stderr);
        abort();
    }
    if (is_huge) // the taps read all of a long history in every block, and would miss the TLB on each small page
        madvise(block, bytes, MADV_HUGEPAGE);
    return memset(block, 0, bytes);
}

void *memory_copy(const void *source, size_t count, size_t size) {
    void *block = memory_zeroed(count, size);
    return count ? memcpy(block, source, count * size) : block;
}

#include "base/memory.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void memory_keep_lean(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 256 << 10);
    mallopt(M_TRIM_THRESHOLD, 512 << 10);
#endif
}

void memory_give_up(void) {
    fputs("dvnd: out of memory\n", stderr);
    abort();
}

void *memory_zeroed(size_t count, size_t size) {
    size_t bytes = 0;
    void *block = NULL;
    const bool overflows = __builtin_mul_overflow(count, size, &bytes), is_huge = bytes >= 2 * (size_t)HUGE_PAGE;
    if (overflows || posix_memalign(&block, is_huge ? HUGE_PAGE : CACHE_LINE, larger(bytes, 1)) != 0)
        memory_give_up();
    if (is_huge) // fewer faults to fill it, and fewer misses of the TLB to read it
        madvise(block, bytes, MADV_HUGEPAGE);
    return memset(block, 0, bytes);
}

void *memory_copy(const void *source, size_t count, size_t size) {
    void *block = memory_zeroed(count, size);
    return count ? memcpy(block, source, count * size) : block;
}

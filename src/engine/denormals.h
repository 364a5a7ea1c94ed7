// Denormal numbers are many times slower than others, and every dying filter ends in them. No audio server turns
// them off for us.
#pragma once

#include <stdint.h>

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

typedef uint64_t FloatMode;

static inline void float_mode_set(FloatMode mode) {
#if defined(__SSE__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#elif defined(__arm__) && defined(__ARM_FP)
    __asm__ volatile("vmsr fpscr, %0" : : "r"((uint32_t)mode));
#else
    (void)mode;
#endif
}

/// Makes this thread treat denormals as zero. Returns the mode to go back to.
static inline FloatMode float_mode_flush_denormals(void) {
    FloatMode before = 0;
#if defined(__SSE__)
    before = _mm_getcsr();
    float_mode_set(before | 0x8040); // flush-to-zero and denormals-are-zero
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(before));
    float_mode_set(before | 1U << 24);
#elif defined(__arm__) && defined(__ARM_FP)
    uint32_t status = 0;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(status));
    before = status;
    float_mode_set(before | 1U << 24);
#endif
    return before;
}

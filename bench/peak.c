#include "peak.h"

#include <string.h>

// A type and a name cannot be put in parentheses.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define PEAK_LOOP(name, width, sums)                                                                                   \
    static float name(const float *in, size_t times) {                                                                 \
        typedef float Vector __attribute__((vector_size(4 * (width)), may_alias));                                     \
        Vector sum[sums] = {{0}};                                                                                      \
        for (size_t time = 0; time < times; time++) {                                                                  \
            const float gain = in[time % PEAK_FLOATS];                                                                 \
            for (size_t at = 0; at < PEAK_FLOATS / (width); at += (sums))                                              \
                _Pragma("GCC unroll 16") for (size_t i = 0; i < (sums); i++) sum[i] +=                                 \
                    gain * ((const Vector *)in)[at + i];                                                               \
        }                                                                                                              \
        _Pragma("GCC unroll 16") for (size_t i = 1; i < (sums); i++) sum[0] += sum[i];                                 \
        float total = 0;                                                                                               \
        for (size_t i = 0; i < (width); i++)                                                                           \
            total += sum[0][i];                                                                                        \
        return total;                                                                                                  \
    }
// NOLINTEND(bugprone-macro-parentheses)

#if defined(__x86_64__)
__attribute__((target("avx512f"))) PEAK_LOOP(loop_avx512, 16, 16) __attribute__((target("avx2,fma")))
PEAK_LOOP(loop_avx2, 8, 8) PEAK_LOOP(loop_base, 4, 8)
#else
PEAK_LOOP(loop_base, 4, 16)
#endif

    PeakLoop peak_loop(const char *kernel) {
#if defined(__x86_64__)
    if (strncmp(kernel, "avx", 3) == 0)
        return strcmp(kernel, "avx512") == 0 ? loop_avx512 : loop_avx2;
#endif
    (void)kernel;
    return loop_base;
}

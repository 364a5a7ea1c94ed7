#include "engine/kernels/kernel.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// The checks live here because this file is compiled for the oldest processor.
#if defined(__x86_64__)
static bool has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

static bool has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
}
#endif

static const struct {
    const Kernel *kernel;
    bool (*runs_here)(void); ///< NULL if it always does
} best_first[] = {
#if defined(__x86_64__)
    {&kernel_avx512, has_avx512},
    {&kernel_avx2, has_avx2},
#elif defined(__aarch64__)
    {&kernel_neon, NULL},
#endif
    {&kernel_plain, NULL},
};

const Kernel *kernel_available(size_t rank) {
    for (size_t i = 0; i < sizeof best_first / sizeof best_first[0]; i++)
        if ((!best_first[i].runs_here || best_first[i].runs_here()) && rank-- == 0)
            return best_first[i].kernel;
    return NULL;
}

const Kernel *kernel_chosen(void) {
    const char *wanted = getenv("DVND_KERNEL");
    for (size_t rank = 0; wanted && kernel_available(rank); rank++)
        if (strcmp(kernel_available(rank)->name, wanted) == 0)
            return kernel_available(rank);
    return kernel_available(0);
}

static Roots roots;

static void compute_roots(void) {
    for (size_t number = 1; number < MAX_TRANSFORM; number++) {
        double turns = 0.125; // the root of i; each bit after the first takes the root of that, or of its negative
        for (int bit = 62 - __builtin_clzll(number); bit >= 0; bit--)
            turns = turns / 2 + (number >> bit & 1 ? 0.25 : 0);
        roots.re[number] = (float)cos(2 * M_PI * turns);
        roots.im[number] = (float)sin(2 * M_PI * turns);
    }
}

const Roots *kernel_roots(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, compute_roots);
    return &roots;
}

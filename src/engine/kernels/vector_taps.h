// The tap loop of the vector kernels. The including file defines RUN_VECTORS: how many registers of output it keeps.
#pragma once

#include "engine/kernels/vector.h"

/// Between two periods a long history drops out of the nearer caches. The stretch that is RUN_SPAN older comes next,
/// and if each tap asks for every fourth line of it, together they cover it.
static inline void fetch_ahead(const float *in, size_t frames) {
#pragma GCC unroll 8
    for (size_t n = 0; n < frames; n += 64) // NOLINTNEXTLINE(performance-no-int-to-ptr): it may lie outside
        __builtin_prefetch((const void *)((uintptr_t)(in + n) - RUN_SPAN * sizeof(float)), 0, 2);
}

/// Keeps `vectors` registers of output and streams the taps past them, `ways` taps at a time so that enough
/// independent sums are in flight. Both are constants after inlining.
INLINE void taps_in_registers(const Tap *list, size_t count, const float *in, float *out, size_t vectors, size_t ways) {
    Vector sum[RUN_VECTORS];
#pragma GCC unroll 16
    for (size_t i = 0; i < vectors * ways; i++)
        sum[i] = i < vectors ? ((const Vector *)out)[i] : (Vector){0};
    for (; count >= ways; count -= ways, list += ways) {
        if (ways == 1)
            fetch_ahead(in + list->offset, vectors * VECTOR_FLOATS);
#pragma GCC unroll 16
        for (size_t i = 0; i < vectors * ways; i++)
            sum[i] += list[i / vectors].gain * ((const Vector *)(in + list[i / vectors].offset))[i % vectors];
    }
    for (; count > 0; count--, list++)
#pragma GCC unroll 16
        for (size_t i = 0; i < vectors; i++)
            sum[i] += list->gain * ((const Vector *)(in + list->offset))[i];
#pragma GCC unroll 16
    for (size_t i = vectors; i < vectors * ways; i++)
        sum[i % vectors] += sum[i];
#pragma GCC unroll 16
    for (size_t i = 0; i < vectors; i++)
        ((Vector *)out)[i] = sum[i];
}

static void taps(const Tap *list, size_t count, const float *in, float *out, size_t frames) {
    enum { RUN_FRAMES = RUN_VECTORS * VECTOR_FLOATS, QUANTUM_VECTORS = QUANTUM / VECTOR_FLOATS };
    size_t n = 0;
    for (; n + RUN_FRAMES <= frames; n += RUN_FRAMES)
        taps_in_registers(list, count, in + n, out + n, RUN_VECTORS, 1);
    for (; n < frames; n += QUANTUM)
        taps_in_registers(list, count, in + n, out + n, QUANTUM_VECTORS, 8 / QUANTUM_VECTORS);
}

// AVX-512. Half of its 32 registers hold a whole far block.
#define VECTOR_FLOATS 16
#define RUN_VECTORS 16
#define VECTOR_GROUPS 2

#include "engine/kernels/vector_lanes.h"
#include "engine/kernels/vector_spectra.h"
#include "engine/kernels/vector_taps.h"

#include <immintrin.h>

/// A vector is a whole cache line here, so nearly every tap's loads would straddle two and run at half speed. This
/// loads whole lines, and shifts them into place in the registers.
static void taps_from_whole_lines(const Tap *list, size_t count, const float *in, float *out) {
    const __m512i in_order = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m512 sum[RUN_VECTORS];
#pragma GCC unroll 16
    for (size_t i = 0; i < RUN_VECTORS; i++)
        sum[i] = _mm512_loadu_ps(out + i * VECTOR_FLOATS);
    for (const Tap *tap = list; tap < list + count; tap++) {
        const size_t shift = (uintptr_t)(in + tap->offset) / sizeof(float) % VECTOR_FLOATS;
        const float *lines = in + tap->offset - shift;
        const __m512i shifted = _mm512_add_epi32(in_order, _mm512_set1_epi32((int)shift));
        const __m512 gain = _mm512_set1_ps(tap->gain);
        fetch_ahead(lines, (size_t)RUN_VECTORS * VECTOR_FLOATS);
        __m512 line = _mm512_load_ps(lines);
#pragma GCC unroll 16
        for (size_t i = 0; i < RUN_VECTORS; i++) {
            __m512 next = _mm512_load_ps(lines + (i + 1) * VECTOR_FLOATS);
            __asm__("" : "+v"(next)); // or the compiler would load it once for each of its two uses
            sum[i] = _mm512_fmadd_ps(gain, _mm512_permutex2var_ps(line, shifted, next), sum[i]);
            line = next;
        }
    }
#pragma GCC unroll 16
    for (size_t i = 0; i < RUN_VECTORS; i++)
        _mm512_storeu_ps(out + i * VECTOR_FLOATS, sum[i]);
}

static void taps_of_any_length(const Tap *list, size_t count, const float *in, float *out, size_t frames) {
    if (frames == (size_t)RUN_VECTORS * VECTOR_FLOATS)
        taps_from_whole_lines(list, count, in, out);
    else
        taps(list, count, in, out, frames);
}

const Kernel kernel_avx512 = {"avx512", taps_of_any_length, dictionary, post, split, join, multiply};

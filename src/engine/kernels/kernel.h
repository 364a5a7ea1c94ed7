// The engine's inner loops, in one version for each instruction set. They depend on nothing but the C library.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    QUANTUM = 32, ///< frames: the engine's own step, whatever the period

    /// Filters run side by side in lanes, in two groups that may belong to different tails.
    GROUP = 8,
    GROUPS = 2,
    LANES = GROUPS * GROUP,

    /// A post-filter is one long cascade in one group. Each lane runs POST_DEPTH of its sections and hands the result
    /// to the next lane POST_SKEW frames later, so that all lanes work at once.
    POST_DEPTH = 4,
    POST_SKEW = 2,
    POST_LATENCY = (GROUP - 1) * POST_SKEW,

    RUN_SPAN = 4096, ///< the taps of one call lie within this many frames, so that their input stays in cache

    SPECTRUM_BINS = 144, ///< the 129 bins of a partition, padded to whole cache lines and vectors
    SPECTRUM_FLOATS = 2 * SPECTRUM_BINS,
};

typedef struct {
    uint32_t offset;
    float gain;
} Tap;

/// A biquad in each lane, in the delta-operator form, which keeps low corners precise in single precision:
///     y = x + s1;   s1' = s2 + feed1 x + keep s1;   s2' = s2 + feed2 x - damp s1
/// All zeros pass the signal unchanged.
typedef struct {
    _Alignas(64) float feed1[LANES];
    float keep[LANES], feed2[LANES], damp[LANES];
} Section;

typedef struct {
    _Alignas(64) float s1[LANES];
    float s2[LANES];
} SectionState;

typedef struct {
    SectionState sections[POST_DEPTH];
    float passing[POST_SKEW][LANES]; ///< on their way to the next lane
} PostState;

typedef struct {
    const char *name;

    /// out[n] += the sum over the taps of gain * in[offset + n]. `frames` is a multiple of QUANTUM. It may also
    /// read the cache line that holds the first of that input, and the line after the last.
    void (*taps)(const Tap *taps, size_t count, const float *in, float *out, size_t frames);

    /// Passes a quantum of each of LANES rows, `stride` apart, through `depth` sections, and zeroes the rows. Gives the
    /// sum of each group.
    void (*dictionary)(const Section *sections, SectionState *states, size_t depth, float *rows, size_t stride,
                       float sums[GROUPS][QUANTUM]);

    /// Filters a quantum in place in each group, and delays it by POST_LATENCY.
    void (*post)(const Section *sections, PostState *state, float samples[GROUPS][QUANTUM]);

    /// Adds the bin-by-bin products of `count` pairs of spectra, real and imaginary parts interleaved, to `sum`.
    void (*spectra)(const float *a, const float *b, size_t count, float *sum);
} Kernel;

extern const Kernel kernel_avx512, kernel_avx2, kernel_neon, kernel_plain;

/// The kernels that this processor runs, best first; NULL past the last, which is plain C.
const Kernel *kernel_available(size_t rank);

/// The available kernel that the environment's DVND_KERNEL names, or else the best.
const Kernel *kernel_chosen(void);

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

    BIN_GROUP = 16,
    CHUNK = 128, ///< bins: the least share of a transform's pass, and the shortest transform
    CHUNK_GROUPS = CHUNK / BIN_GROUP,
    MAX_TRANSFORM = 32768, ///< bins; every size is CHUNK times a power of four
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
    _Alignas(64) float re[BIN_GROUP];
    float im[BIN_GROUP];
} Bins;

/// The transform takes 2n samples as a polynomial modulo z^n - i, so the first half is the real part and the second the
/// imaginary. It splits each z^2m - r^2 into z^m - r and z^m + r, down to m = 1.
/// The product of two such spectra is a convolution whose second half is free of
/// wrap-round. Unlike a library's FFT, it can stop after any chunk of any pass, which spreads it over many periods.
///
/// These are the r. The first split is number 1, and number k leads to 2k and 2k + 1, whatever the size.
typedef struct {
    _Alignas(64) float re[MAX_TRANSFORM + BIN_GROUP];
    float im[MAX_TRANSFORM + BIN_GROUP];
} Roots;

/// A share of one pass. A transform has passes with a `span` of `size`, a quarter of that, and so on down to CHUNK.
typedef struct {
    const Roots *roots;
    size_t size;
    size_t span;       ///< each stretch of so many bins is split in four; one of CHUNK is split all the way
    size_t first, end; ///< the share, of size / CHUNK. In the last pass these are the chunks of the spectrum.
} Pass;

/// One chunk of the spectra of a partitioned convolution, from one input to two outputs.
typedef struct {
    Bins *windows;        ///< [CHUNK_GROUPS][partitions]: for each group, a ring of the input's spectra
    const Bins *response; ///< [CHUNK_GROUPS][partitions][2]
    size_t partitions;
    size_t newest; ///< in the rings; older spectra follow it
    size_t count;  ///< how many partitions have input yet
} Products;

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

    /// A share of a forward pass, in place.
    void (*split)(const Pass *pass, Bins *bins);

    /// Undoes split(), but for a factor: a whole inverse transform comes out `size` times too large.
    void (*join)(const Pass *pass, Bins *bins);

    /// Puts a chunk of `fresh` into the rings as their newest, and gives the sums of the products for each output.
    void (*multiply)(const Products *products, const Bins *fresh, Bins *left, Bins *right);
} Kernel;

/// Computes them on the first call, which the audio thread must not make.
const Roots *kernel_roots(void);

extern const Kernel kernel_avx512, kernel_avx2, kernel_neon, kernel_plain;

/// The kernels that this processor runs, best first; NULL past the last, which is plain C.
const Kernel *kernel_available(size_t rank);

/// The available kernel that the environment's DVND_KERNEL names, or else the best.
const Kernel *kernel_chosen(void);

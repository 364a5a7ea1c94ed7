// The kernel in plain C: the one to read first, and the one that any processor runs.
#include "engine/kernels/kernel.h"

static void taps(const Tap *list, size_t count, const float *in, float *out, size_t frames) {
    for (size_t start = 0; start < frames; start += QUANTUM) {
        float sum[QUANTUM] = {0};
        for (size_t t = 0; t < count; t++)
#pragma GCC unroll 32
            for (size_t n = 0; n < QUANTUM; n++)
                sum[n] += list[t].gain * in[list[t].offset + start + n];
        for (size_t n = 0; n < QUANTUM; n++)
            out[start + n] += sum[n];
    }
}

/// Takes one frame in every lane through a cascade, in place.
static void step(const Section *restrict sections, SectionState *restrict states, size_t depth, float *restrict x) {
    for (size_t i = 0; i < depth; i++)
        for (size_t lane = 0; lane < LANES; lane++) {
            const Section *c = &sections[i];
            const float s1 = states[i].s1[lane], s2 = states[i].s2[lane];
            states[i].s1[lane] = s2 + c->feed1[lane] * x[lane] + c->keep[lane] * s1;
            states[i].s2[lane] = s2 + c->feed2[lane] * x[lane] - c->damp[lane] * s1;
            x[lane] += s1;
        }
}

static void dictionary(const Section *sections, SectionState *states, size_t depth, float *rows, size_t stride,
                       float sums[GROUPS][QUANTUM]) {
    for (size_t n = 0; n < QUANTUM; n++) {
        float x[LANES];
        for (size_t lane = 0; lane < LANES; lane++) {
            x[lane] = rows[lane * stride + n];
            rows[lane * stride + n] = 0;
        }
        step(sections, states, depth, x);
        sums[0][n] = sums[1][n] = 0;
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane / GROUP][n] += x[lane];
    }
}

static void post(const Section *sections, PostState *state, float samples[GROUPS][QUANTUM]) {
    for (size_t n = 0; n < QUANTUM; n++) {
        float *x = state->passing[n % POST_SKEW];
        for (size_t lane = LANES - 1; lane > 0; lane--)
            x[lane] = x[lane - 1];
        for (size_t group = 0; group < GROUPS; group++)
            x[group * GROUP] = samples[group][n];
        step(sections, state->sections, POST_DEPTH, x);
        for (size_t group = 0; group < GROUPS; group++)
            samples[group][n] = x[group * GROUP + GROUP - 1];
    }
}

static void spectra(const float *restrict a, const float *restrict b, size_t count, float *restrict sum) {
    for (; count > 0; count--, a += SPECTRUM_FLOATS, b += SPECTRUM_FLOATS)
        for (size_t i = 0; i < SPECTRUM_FLOATS; i += 2) {
            sum[i] += a[i] * b[i] - a[i + 1] * b[i + 1];
            sum[i + 1] += a[i] * b[i + 1] + a[i + 1] * b[i];
        }
}

const Kernel kernel_plain = {"plain", taps, dictionary, post, spectra};

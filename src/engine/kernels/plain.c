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

typedef struct {
    float re, im;
} Root;

static Root root_at(const Pass *pass, size_t number) {
    return (Root){pass->roots->re[number], pass->roots->im[number]};
}

/// a + rb and a - rb, or the way back, for `count` bins from lane `at_a` and lane `at_b` on.
static inline void butterflies(Bins *a, size_t at_a, Bins *b, size_t at_b, size_t count, Root r, bool inverse) {
    float *restrict a_re = a->re + at_a, *restrict a_im = a->im + at_a;
    float *restrict b_re = b->re + at_b, *restrict b_im = b->im + at_b;
    for (size_t n = 0; n < count; n++)
        if (inverse) {
            const float re = a_re[n] - b_re[n], im = a_im[n] - b_im[n];
            a_re[n] += b_re[n];
            a_im[n] += b_im[n];
            b_re[n] = re * r.re + im * r.im;
            b_im[n] = im * r.re - re * r.im;
        } else {
            const float re = b_re[n] * r.re - b_im[n] * r.im, im = b_re[n] * r.im + b_im[n] * r.re;
            b_re[n] = a_re[n] - re;
            b_im[n] = a_im[n] - im;
            a_re[n] += re;
            a_im[n] += im;
        }
}

static inline void in_four(const Pass *pass, Bins *bins, bool inverse) {
    const size_t quarter = pass->span / 4 / BIN_GROUP;
    for (size_t i = pass->first * CHUNK_GROUPS / 4; i < pass->end * CHUNK_GROUPS / 4; i++) {
        Bins *at = bins + i / quarter * 4 * quarter + i % quarter;
        const size_t number = pass->size / pass->span + i / quarter;
        for (size_t half = 0; inverse && half < 2; half++)
            butterflies(at + 2 * half * quarter, 0, at + (2 * half + 1) * quarter, 0, BIN_GROUP,
                        root_at(pass, 2 * number + half), true);
        for (size_t half = 0; half < 2; half++)
            butterflies(at + half * quarter, 0, at + (half + 2) * quarter, 0, BIN_GROUP, root_at(pass, number),
                        inverse);
        for (size_t half = 0; !inverse && half < 2; half++)
            butterflies(at + 2 * half * quarter, 0, at + (2 * half + 1) * quarter, 0, BIN_GROUP,
                        root_at(pass, 2 * number + half), false);
    }
}

/// Splits or joins each stretch of twice `half` bins in the pass's chunks.
static inline void in_two(const Pass *pass, Bins *bins, size_t half, bool inverse) {
    for (size_t a = pass->first * CHUNK, b = a + half; a < pass->end * CHUNK; a += 2 * half, b += 2 * half)
        butterflies(bins + a / BIN_GROUP, a % BIN_GROUP, bins + b / BIN_GROUP, b % BIN_GROUP, half,
                    root_at(pass, (pass->size + a) / (2 * half)), inverse);
}

static void split(const Pass *pass, Bins *bins) {
    in_four(pass, bins, false);
    if (pass->span > CHUNK)
        return;
#pragma GCC unroll 5
    for (size_t stage = 0; stage < 5; stage++)
        in_two(pass, bins, (size_t)BIN_GROUP >> stage, false);
}

static void join(const Pass *pass, Bins *bins) {
    if (pass->span == CHUNK) {
#pragma GCC unroll 5
        for (size_t stage = 0; stage < 5; stage++)
            in_two(pass, bins, (size_t)1 << stage, true);
    }
    in_four(pass, bins, true);
}

static inline void add_product(Bins *restrict sum, const Bins *restrict x, const Bins *restrict y) {
    for (size_t n = 0; n < BIN_GROUP; n++) {
        sum->re[n] += x->re[n] * y->re[n] - x->im[n] * y->im[n];
        sum->im[n] += x->re[n] * y->im[n] + x->im[n] * y->re[n];
    }
}

static void multiply(const Products *products, const Bins *fresh, Bins *left, Bins *right) {
    for (size_t group = 0; group < CHUNK_GROUPS; group++) {
        Bins *ring = products->windows + group * products->partitions;
        const Bins *response = products->response + 2 * group * products->partitions;
        ring[products->newest] = fresh[group];
        left[group] = right[group] = (Bins){{0}};
        for (size_t k = 0, at = products->newest; k < products->count; k++) {
            add_product(&left[group], &ring[at], &response[2 * k]);
            add_product(&right[group], &ring[at], &response[2 * k + 1]);
            at = at + 1 < products->partitions ? at + 1 : 0;
        }
    }
}

const Kernel kernel_plain = {"plain", taps, dictionary, post, split, join, multiply};

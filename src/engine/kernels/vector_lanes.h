// The filters and spectrum products of the vector kernels, eight floats at a time. plain.c says the same without
// vectors.
#pragma once

#include "engine/kernels/kernel.h"

typedef float Lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

#define AT(floats) (*(Lanes *)(floats))
#define READ(floats) (*(const Lanes *)(floats))
#define PICK __builtin_shufflevector
#define INLINE static inline __attribute__((always_inline))

enum { SECTIONS_IN_REGISTERS = 4 };

/// Takes one frame in every lane through `depth` sections, in place.
INLINE void step(const Section *sections, Lanes *s1, Lanes *s2, size_t depth, Lanes *x) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        const Section *c = &sections[i];
        const Lanes old = s1[i];
        s1[i] = old + s2[i] + READ(c->feed1) * *x - READ(c->damp1) * old;
        s2[i] = s2[i] + READ(c->feed2) * *x - READ(c->damp2) * old;
        *x += old;
    }
}

INLINE void load_states(const SectionState *states, size_t depth, Lanes *s1, Lanes *s2) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        s1[i] = READ(states[i].s1);
        s2[i] = READ(states[i].s2);
    }
}

INLINE void store_states(SectionState *states, size_t depth, const Lanes *s1, const Lanes *s2) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        AT(states[i].s1) = s1[i];
        AT(states[i].s2) = s2[i];
    }
}

INLINE void filter_quantum(const Section *sections, SectionState *states, size_t depth, Lanes *frames) {
    Lanes s1[SECTIONS_IN_REGISTERS], s2[SECTIONS_IN_REGISTERS];
    load_states(states, depth, s1, s2);
    for (size_t n = 0; n < QUANTUM; n++) {
        Lanes x = frames[n];
        step(sections, s1, s2, depth, &x);
        frames[n] = x;
    }
    store_states(states, depth, s1, s2);
}

/// Swaps the rows and columns of an 8 by 8 block, in place.
INLINE void transpose(Lanes *v) {
    Lanes a[LANES], b[LANES];
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i += 2) {
        a[i] = PICK(v[i], v[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        a[i + 1] = PICK(v[i], v[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i += 2) {
        const size_t from = i / 4 * 4 + i / 2 % 2;
        b[i] = PICK(a[from], a[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        b[i + 1] = PICK(a[from], a[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES / 2; i++) {
        v[i] = PICK(b[i], b[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        v[i + 4] = PICK(b[i], b[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
}

static void dictionary(const Section *sections, SectionState *states, size_t depth, float *rows, size_t stride,
                       float *out) {
    _Alignas(32) Lanes frames[QUANTUM];
    for (size_t n = 0; n < QUANTUM; n += LANES) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < LANES; lane++) {
            frames[n + lane] = READ(rows + lane * stride + n);
            AT(rows + lane * stride + n) = (Lanes){0};
        }
        transpose(frames + n);
    }
    size_t done = 0;
    for (; done + SECTIONS_IN_REGISTERS <= depth; done += SECTIONS_IN_REGISTERS)
        filter_quantum(sections + done, states + done, SECTIONS_IN_REGISTERS, frames);
    for (; done < depth; done++)
        filter_quantum(sections + done, states + done, 1, frames);
    for (size_t n = 0; n < QUANTUM; n += LANES) {
        Lanes *v = frames + n;
        transpose(v);
        AT(out + n) += ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
    }
}

static void post(const Section *sections, PostState *state, float *samples) {
    Lanes s1[POST_DEPTH], s2[POST_DEPTH], passing[POST_SKEW];
    load_states(state->sections, POST_DEPTH, s1, s2);
    for (size_t i = 0; i < POST_SKEW; i++)
        passing[i] = READ(state->passing[i]);
    for (size_t n = 0; n < QUANTUM; n += POST_SKEW)
#pragma GCC unroll 2
        for (size_t i = 0; i < POST_SKEW; i++) {
            passing[i] = PICK(passing[i], (Lanes){samples[n + i]}, 8, 0, 1, 2, 3, 4, 5, 6);
            step(sections, s1, s2, POST_DEPTH, &passing[i]);
            samples[n + i] = passing[i][LANES - 1];
        }
    for (size_t i = 0; i < POST_SKEW; i++)
        AT(state->passing[i]) = passing[i];
    store_states(state->sections, POST_DEPTH, s1, s2);
}

static void spectra(const float *a, const float *b, size_t count, float *sum) {
    enum { AT_ONCE = 4, FLOATS_AT_ONCE = AT_ONCE * LANES };
    for (size_t start = 0; start < SPECTRUM_FLOATS; start += FLOATS_AT_ONCE) {
        // Sum the four real products of each complex one apart, and put them together at the end.
        Lanes straight[AT_ONCE] = {{0}}, crossed[AT_ONCE] = {{0}};
        for (size_t k = 0; k < count; k++)
#pragma GCC unroll 4
            for (size_t i = 0; i < AT_ONCE; i++) {
                const size_t at = k * SPECTRUM_FLOATS + start + i * LANES;
                const Lanes x = READ(a + at), y = READ(b + at);
                straight[i] += x * y;
                crossed[i] += x * PICK(y, y, 1, 0, 3, 2, 5, 4, 7, 6);
            }
#pragma GCC unroll 4
        for (size_t i = 0; i < AT_ONCE; i++)
            AT(sum + start + i * LANES) += PICK(straight[i], crossed[i], 0, 8, 2, 10, 4, 12, 6, 14) +
                                           PICK(-straight[i], crossed[i], 1, 9, 3, 11, 5, 13, 7, 15);
    }
}

// The filters of the vector kernels. The including file defines VECTOR_GROUPS: how many groups of filters, 1 or 2, it
// takes at once. plain.c says the same without vectors.
#pragma once

#include "engine/kernels/vector.h"

typedef float Group __attribute__((vector_size(GROUP * sizeof(float)), aligned(4), may_alias));
typedef float Lanes __attribute__((vector_size(VECTOR_GROUPS * sizeof(Group)), aligned(4), may_alias));

#define AT(floats) (*(Lanes *)((floats) + first))

// PICK shuffles within each group: 0 to 7 are the lanes of `a`, and 8 to 15 those of `b`.
#if VECTOR_GROUPS == 1
#define PICK __builtin_shufflevector

INLINE Lanes gather(float *const *rows, size_t at) {
    return *(const Group *)(rows[0] + at);
}

INLINE void scatter(float *const *rows, size_t at, const Lanes *x) {
    *(Group *)(rows[0] + at) = *x;
}
#else
#define LOW(i) ((i) + (i) / GROUP * GROUP)
#define HIGH(i) (LOW(i) + GROUP)
#define EACH(f, i, j, k, l, m, n, o, p) f(i), f(j), f(k), f(l), f(m), f(n), f(o), f(p)
#define PICK(a, b, ...) __builtin_shufflevector(a, b, EACH(LOW, __VA_ARGS__), EACH(HIGH, __VA_ARGS__))

INLINE Lanes gather(float *const *rows, size_t at) {
    return __builtin_shufflevector(*(const Group *)(rows[0] + at), *(const Group *)(rows[1] + at), 0, 1, 2, 3, 4, 5, 6,
                                   7, 8, 9, 10, 11, 12, 13, 14, 15);
}

INLINE void scatter(float *const *rows, size_t at, const Lanes *x) {
    *(Group *)(rows[0] + at) = __builtin_shufflevector(*x, *x, 0, 1, 2, 3, 4, 5, 6, 7);
    *(Group *)(rows[1] + at) = __builtin_shufflevector(*x, *x, 8, 9, 10, 11, 12, 13, 14, 15);
}
#endif

enum { SECTIONS_IN_REGISTERS = 4 };

typedef struct {
    Lanes s1[SECTIONS_IN_REGISTERS], s2[SECTIONS_IN_REGISTERS];
} Registers;

/// Takes one frame in each lane from `first` on through `depth` sections, in place.
INLINE void step(const Section *restrict sections, size_t first, Registers *states, size_t depth, Lanes *x) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        const Section *c = &sections[i];
        const Lanes s1 = states->s1[i], s2 = states->s2[i];
        states->s1[i] = s2 + AT(c->feed1) * *x + AT(c->keep) * s1;
        states->s2[i] = s2 + AT(c->feed2) * *x - AT(c->damp) * s1;
        *x += s1;
    }
}

INLINE void load_states(const SectionState *states, size_t first, size_t depth, Registers *registers) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        registers->s1[i] = AT(states[i].s1);
        registers->s2[i] = AT(states[i].s2);
    }
}

INLINE void store_states(SectionState *states, size_t first, size_t depth, const Registers *registers) {
#pragma GCC unroll 4
    for (size_t i = 0; i < depth; i++) {
        AT(states[i].s1) = registers->s1[i];
        AT(states[i].s2) = registers->s2[i];
    }
}

INLINE void filter_quantum(const Section *sections, SectionState *states, size_t first, size_t depth, Lanes *frames) {
    Registers registers;
    load_states(states, first, depth, &registers);
    for (size_t n = 0; n < QUANTUM; n++) {
        Lanes x = frames[n];
        step(sections, first, &registers, depth, &x);
        frames[n] = x;
    }
    store_states(states, first, depth, &registers);
}

// The three stages that swap the rows and columns of an 8 by 8 block.
#define SINGLES_LOW(a, b) PICK(a, b, 0, 8, 1, 9, 4, 12, 5, 13)
#define SINGLES_HIGH(a, b) PICK(a, b, 2, 10, 3, 11, 6, 14, 7, 15)
#define PAIRS_LOW(a, b) PICK(a, b, 0, 1, 8, 9, 4, 5, 12, 13)
#define PAIRS_HIGH(a, b) PICK(a, b, 2, 3, 10, 11, 6, 7, 14, 15)
#define FOURS_LOW(a, b) PICK(a, b, 0, 1, 2, 3, 8, 9, 10, 11)
#define FOURS_HIGH(a, b) PICK(a, b, 4, 5, 6, 7, 12, 13, 14, 15)

/// Turns eight frames of each row into a vector for each frame, and zeroes them in the rows.
INLINE void take_frames(float *const *groups, size_t stride, size_t start, Lanes *frames) {
    Lanes a[GROUP], b[GROUP];
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP; i += 2) {
        const Lanes even = gather(groups, i * stride + start), odd = gather(groups, (i + 1) * stride + start);
        a[i] = SINGLES_LOW(even, odd);
        a[i + 1] = SINGLES_HIGH(even, odd);
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < GROUP; i++)
        scatter(groups, i * stride + start, &(Lanes){0});
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP; i += 2) {
        const size_t from = i / 4 * 4 + i / 2 % 2;
        b[i] = PAIRS_LOW(a[from], a[from + 2]);
        b[i + 1] = PAIRS_HIGH(a[from], a[from + 2]);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP / 2; i++) {
        frames[i] = FOURS_LOW(b[i], b[i + 4]);
        frames[i + 4] = FOURS_HIGH(b[i], b[i + 4]);
    }
}

/// The way back, adding up each group's lanes as it goes.
INLINE void put_sums(const Lanes *frames, float *const *sums, size_t start) {
    Lanes a[GROUP / 2];
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP / 2; i++)
        a[i] = SINGLES_LOW(frames[2 * i], frames[2 * i + 1]) + SINGLES_HIGH(frames[2 * i], frames[2 * i + 1]);
    const Lanes early = PAIRS_LOW(a[0], a[1]) + PAIRS_HIGH(a[0], a[1]),
                late = PAIRS_LOW(a[2], a[3]) + PAIRS_HIGH(a[2], a[3]);
    const Lanes sum = FOURS_LOW(early, late) + FOURS_HIGH(early, late);
    scatter(sums, start, &sum);
}

static void dictionary(const Section *sections, SectionState *states, size_t depth, float *rows, size_t stride,
                       float sums[GROUPS][QUANTUM]) {
    for (size_t group = 0; group < GROUPS; group += VECTOR_GROUPS) {
        const size_t first = group * GROUP, last_group = group + VECTOR_GROUPS - 1;
        _Alignas(64) Lanes frames[QUANTUM];
        for (size_t n = 0; n < QUANTUM; n += GROUP)
            take_frames((float *[]){rows + first * stride, rows + last_group * GROUP * stride}, stride, n, frames + n);
        size_t done = 0;
        for (; done + SECTIONS_IN_REGISTERS <= depth; done += SECTIONS_IN_REGISTERS)
            filter_quantum(sections + done, states + done, first, SECTIONS_IN_REGISTERS, frames);
        for (; done < depth; done++)
            filter_quantum(sections + done, states + done, first, 1, frames);
        for (size_t n = 0; n < QUANTUM; n += GROUP)
            put_sums(frames + n, (float *[]){sums[group], sums[last_group]}, n);
    }
}

static void post(const Section *sections, PostState *state, float samples[GROUPS][QUANTUM]) {
    for (size_t group = 0; group < GROUPS; group += VECTOR_GROUPS) {
        const size_t first = group * GROUP;
        float *const rows[] = {samples[group], samples[group + VECTOR_GROUPS - 1]};
        Registers registers;
        Lanes passing[POST_SKEW];
        load_states(state->sections, first, POST_DEPTH, &registers);
        for (size_t i = 0; i < POST_SKEW; i++)
            passing[i] = AT(state->passing[i]);
        for (size_t n = 0; n < QUANTUM; n += GROUP) {
            Lanes queue = gather(rows, n); // input leaves it at one end, and output joins it at the other
#pragma GCC unroll 8
            for (size_t i = 0; i < GROUP; i++) {
                Lanes *x = &passing[i % POST_SKEW];
                *x = PICK(*x, queue, 8, 0, 1, 2, 3, 4, 5, 6);
                step(sections, first, &registers, POST_DEPTH, x);
                queue = PICK(queue, *x, 1, 2, 3, 4, 5, 6, 7, 15);
            }
            scatter(rows, n, &queue);
        }
        for (size_t i = 0; i < POST_SKEW; i++)
            AT(state->passing[i]) = passing[i];
        store_states(state->sections, first, POST_DEPTH, &registers);
    }
}

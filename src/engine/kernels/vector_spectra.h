// The transforms and products of the vector kernels. plain.c says the same without vectors.
#pragma once

#include "engine/kernels/vector.h"

#define FOUR_LANES(f, x, i) f(i, x), f((i) + 1, x), f((i) + 2, x), f((i) + 3, x)
#if VECTOR_FLOATS == 4
#define EACH_LANE(f, x) FOUR_LANES(f, x, 0)
#elif VECTOR_FLOATS == 8
#define EACH_LANE(f, x) FOUR_LANES(f, x, 0), FOUR_LANES(f, x, 4)
#else
#define EACH_LANE(f, x) FOUR_LANES(f, x, 0), FOUR_LANES(f, x, 4), FOUR_LANES(f, x, 8), FOUR_LANES(f, x, 12)
#endif

/// Lane i of the result is lane f(i, x) of `a` followed by `b`.
#define SHUFFLE(a, b, f, x) __builtin_shufflevector(a, b, EACH_LANE(f, x))
#define ZIPPED(i, half) ((i) % 2 * VECTOR_FLOATS + (i) / 2 + (half)*VECTOR_FLOATS / 2)
#define UNZIPPED(i, odd) (2 * (i) + (odd))
#define REPEATED(i, count) ((i) % (count))

enum {
    GROUP_VECTORS = BIN_GROUP / VECTOR_FLOATS,
    LEAF = CHUNK / 4, ///< bins that stay in registers through their last splits
    LEAF_VECTORS = LEAF / VECTOR_FLOATS,
    ACROSS_STAGES = __builtin_ctz(LEAF_VECTORS),
    WITHIN_STAGES = __builtin_ctz(VECTOR_FLOATS),
};

typedef struct {
    Vector re, im;
} Complex;

INLINE Complex load(const Bins *bins, size_t vector) {
    const Bins *group = bins + vector / GROUP_VECTORS;
    return (Complex){((const Vector *)group->re)[vector % GROUP_VECTORS],
                     ((const Vector *)group->im)[vector % GROUP_VECTORS]};
}

INLINE void store(Bins *bins, size_t vector, Complex x) {
    Bins *group = bins + vector / GROUP_VECTORS;
    ((Vector *)group->re)[vector % GROUP_VECTORS] = x.re;
    ((Vector *)group->im)[vector % GROUP_VECTORS] = x.im;
}

INLINE Vector repeat(const float *values, size_t count) {
    const Vector all = *(const Vector *)values;
    switch (count) {
    case 1:
        return *values - (Vector){0};
    case 2:
        return SHUFFLE(all, all, REPEATED, 2);
    case 4:
        return SHUFFLE(all, all, REPEATED, 4);
    case 8:
        return SHUFFLE(all, all, REPEATED, 8);
    default:
        return all;
    }
}

/// `count` roots from `number` on, over and over.
INLINE Complex roots_at(const Roots *roots, size_t number, size_t count) {
    return (Complex){repeat(roots->re + number, count), repeat(roots->im + number, count)};
}

/// a + rb and a - rb, or the way back.
INLINE void butterfly(Complex *a, Complex *b, Complex r, bool inverse) {
    if (inverse) {
        const Complex apart = {a->re - b->re, a->im - b->im};
        *a = (Complex){a->re + b->re, a->im + b->im};
        *b = (Complex){apart.re * r.re + apart.im * r.im, apart.im * r.re - apart.re * r.im};
    } else {
        const Complex sum = {a->re + b->re * r.re - b->im * r.im, a->im + b->re * r.im + b->im * r.re};
        *b = (Complex){2 * a->re - sum.re, 2 * a->im - sum.im};
        *a = sum;
    }
}

INLINE void in_four(const Pass *pass, Bins *bins, bool inverse) {
    const Roots *roots = pass->roots;
    const size_t quarter = pass->span / 4 / BIN_GROUP, end = pass->end * CHUNK_GROUPS / 4;
    const int shift = __builtin_ctzl(quarter);
    const size_t first_number = pass->size / 4 / BIN_GROUP >> shift;
    for (size_t i = pass->first * CHUNK_GROUPS / 4; i < end; i++) {
        Bins *at = bins + 4 * i - 3 * (i & (quarter - 1));
        const size_t number = first_number + (i >> shift);
        const Complex whole = roots_at(roots, number, 1), low = roots_at(roots, 2 * number, 1),
                      high = roots_at(roots, 2 * number + 1, 1);
#pragma GCC unroll 4
        for (size_t v = 0; v < GROUP_VECTORS; v++) {
            Complex a = load(at, v), b = load(at + quarter, v), c = load(at + 2 * quarter, v),
                    d = load(at + 3 * quarter, v);
            if (inverse) {
                butterfly(&a, &b, low, true);
                butterfly(&c, &d, high, true);
            }
            butterfly(&a, &c, whole, inverse);
            butterfly(&b, &d, whole, inverse);
            if (!inverse) {
                butterfly(&a, &b, low, false);
                butterfly(&c, &d, high, false);
            }
            store(at, v, a);
            store(at + quarter, v, b);
            store(at + 2 * quarter, v, c);
            store(at + 3 * quarter, v, d);
        }
    }
}

/// Interleaves the lanes of two vectors, or parts them again.
INLINE void zip(Complex *a, Complex *b, bool inverse) {
    const Complex x = *a, y = *b;
    if (inverse) {
        *a = (Complex){SHUFFLE(x.re, y.re, UNZIPPED, 0), SHUFFLE(x.im, y.im, UNZIPPED, 0)};
        *b = (Complex){SHUFFLE(x.re, y.re, UNZIPPED, 1), SHUFFLE(x.im, y.im, UNZIPPED, 1)};
    } else {
        *a = (Complex){SHUFFLE(x.re, y.re, ZIPPED, 0), SHUFFLE(x.im, y.im, ZIPPED, 0)};
        *b = (Complex){SHUFFLE(x.re, y.re, ZIPPED, 1), SHUFFLE(x.im, y.im, ZIPPED, 1)};
    }
}

/// The splits of a leaf that pair whole vectors.
INLINE void across_vectors(const Roots *roots, size_t number, Complex *x, bool inverse) {
#pragma GCC unroll 3
    for (size_t step = 0; step < ACROSS_STAGES; step++) {
        const size_t stage = inverse ? ACROSS_STAGES - 1 - step : step, half = (size_t)LEAF_VECTORS / 2 >> stage;
#pragma GCC unroll 4
        for (size_t i = 0; i < LEAF_VECTORS / 2; i++)
            butterfly(&x[i / half * half + i], &x[i / half * half + i + half],
                      roots_at(roots, (number << stage) + i / half, 1), inverse);
    }
}

/// The splits within two neighbouring vectors. Each zip brings the next halves to lie in different vectors, and one
/// more leaves the bins in order.
INLINE void within_vectors(const Roots *roots, size_t number, Complex *a, Complex *b, bool inverse) {
#pragma GCC unroll 4
    for (size_t step = 0; step < WITHIN_STAGES; step++) {
        const size_t stage = inverse ? WITHIN_STAGES - 1 - step : step;
        zip(a, b, inverse);
        butterfly(a, b, roots_at(roots, number << stage, (size_t)2 << stage), inverse);
    }
    zip(a, b, inverse);
}

INLINE void leaves(const Pass *pass, Bins *bins, bool inverse) {
    const Roots *roots = pass->roots;
    const size_t first_number = pass->size / LEAF, end = pass->end * CHUNK / LEAF;
    for (size_t leaf = pass->first * CHUNK / LEAF; leaf < end; leaf++) {
        Bins *at = bins + leaf * (LEAF / BIN_GROUP);
        Complex x[LEAF_VECTORS];
#pragma GCC unroll 8
        for (size_t v = 0; v < LEAF_VECTORS; v++)
            x[v] = load(at, v);
        if (!inverse)
            across_vectors(roots, first_number + leaf, x, false);
#pragma GCC unroll 4
        for (size_t v = 0; v < LEAF_VECTORS; v += 2)
            within_vectors(roots, (first_number + leaf) * LEAF_VECTORS + v, &x[v], &x[v + 1], inverse);
        if (inverse)
            across_vectors(roots, first_number + leaf, x, true);
#pragma GCC unroll 8
        for (size_t v = 0; v < LEAF_VECTORS; v++)
            store(at, v, x[v]);
    }
}

static void split(const Pass *pass, Bins *bins) {
    in_four(pass, bins, false);
    if (pass->span == CHUNK)
        leaves(pass, bins, false);
}

static void join(const Pass *pass, Bins *bins) {
    if (pass->span == CHUNK)
        leaves(pass, bins, true);
    in_four(pass, bins, true);
}

INLINE void add_product(Complex *sum, Complex x, Complex y) {
    *sum = (Complex){sum->re + x.re * y.re - x.im * y.im, sum->im + x.re * y.im + x.im * y.re};
}

static void multiply(const Products *products, const Bins *fresh, Bins *left, Bins *right) {
    enum { AT_ONCE = GROUP_VECTORS > 1 ? 2 : 1 };
    const size_t partitions = products->partitions, newest = products->newest, count = products->count;
    Bins *ring = products->windows;
    const Bins *response = products->response;
    for (size_t group = 0; group < CHUNK_GROUPS; group++, ring += partitions, response += 2 * partitions)
        for (size_t first = 0; first < GROUP_VECTORS; first += AT_ONCE) {
            Complex sums[AT_ONCE][2] = {{{{0}}}};
#pragma GCC unroll 2
            for (size_t v = 0; v < AT_ONCE; v++)
                store(ring + newest, first + v, load(fresh + group, first + v));
            for (size_t k = 0, at = newest; k < count; k++, at = at + 1 < partitions ? at + 1 : 0)
#pragma GCC unroll 2
                for (size_t v = 0; v < AT_ONCE; v++) {
                    const Complex x = load(ring + at, first + v);
                    add_product(&sums[v][0], x, load(response + 2 * k, first + v));
                    add_product(&sums[v][1], x, load(response + 2 * k + 1, first + v));
                }
#pragma GCC unroll 2
            for (size_t v = 0; v < AT_ONCE; v++) {
                store(left + group, first + v, sums[v][0]);
                store(right + group, first + v, sums[v][1]);
            }
        }
}

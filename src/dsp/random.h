// Seeded random numbers, the same on every machine.
#pragma once

#include <math.h>
#include <stdint.h>

/// Number `index` of the sequence `seed`, without computing those before it (Steele, Lea and Flood's SplitMix64).
static inline uint64_t random_at(uint64_t seed, uint64_t index) {
    uint64_t z = seed + (index + 1) * 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return z ^ z >> 31;
}

/// Maps random bits to [0, 1).
static inline double random_to_unit(uint64_t bits) {
    return (double)(int64_t)(bits >> 11) * 0x1p-53;
}

typedef struct {
    uint64_t seed;
    uint64_t drawn;
} Random;

static inline uint64_t random_bits(Random *random) {
    return random_at(random->seed, random->drawn++);
}

static inline double random_unit(Random *random) {
    return random_to_unit(random_bits(random));
}

/// Normal, with a variance of 1.
static inline double random_gaussian(Random *random) {
    const double radius = sqrt(-2 * log(1 - random_unit(random)));
    return radius * cos(2 * M_PI * random_unit(random));
}

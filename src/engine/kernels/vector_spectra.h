// The spectrum products of the vector kernels, on the vectors of vector_lanes.h.
#pragma once

#include "engine/kernels/vector_lanes.h"

static void spectra(const float *a, const float *b, size_t count, float *sum) {
    enum { VECTORS = SPECTRUM_FLOATS / (VECTOR_GROUPS * GROUP), AT_ONCE = VECTOR_GROUPS == 1 ? 6 : 9 };
    _Static_assert(VECTORS % AT_ONCE == 0, "a spectrum must be a whole number of passes");
    for (size_t start = 0; start < VECTORS; start += AT_ONCE) {
        // Sum the four real products of each complex one apart, and put them together at the end.
        Lanes straight[AT_ONCE], crossed[AT_ONCE];
#pragma GCC unroll 9
        for (size_t i = 0; i < AT_ONCE; i++)
            straight[i] = crossed[i] = (Lanes){0};
        for (size_t at = start; at < count * VECTORS; at += VECTORS)
#pragma GCC unroll 9
            for (size_t i = 0; i < AT_ONCE; i++) {
                const Lanes x = ((const Lanes *)a)[at + i], y = ((const Lanes *)b)[at + i];
                straight[i] += x * y;
                crossed[i] += x * PICK(y, y, 1, 0, 3, 2, 5, 4, 7, 6);
            }
#pragma GCC unroll 9
        for (size_t i = 0; i < AT_ONCE; i++)
            ((Lanes *)sum)[start + i] += PICK(straight[i], crossed[i], 0, 8, 2, 10, 4, 12, 6, 14) +
                                         PICK(-straight[i], crossed[i], 1, 9, 3, 11, 5, 13, 7, 15);
    }
}

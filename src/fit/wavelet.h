// What a unit pulse looks like in a band's slow complex signal. In cycles of the band's centre, all bands of one span
// share a shape.
#pragma once

#include "recording/bands.h"

enum {
    LONGEST_REACH = 6,
    POINTS_PER_CYCLE = 64,
    WAVELET_POINTS = 2 * LONGEST_REACH * POINTS_PER_CYCLE + 1,
};

typedef struct {
    BandSpan span;
    double reach; ///< how many cycles before and after the pulse it is worth following
    double width; ///< of a rectangular band with the same power, over its centre frequency
    float complex points[WAVELET_POINTS];
} Wavelet;

void wavelet_find(Wavelet *wavelet, BandSpan span);

/// The place in `points`, ready to be rounded down, for a time within the reach.
static inline double wavelet_place(double cycles) {
    return (cycles + LONGEST_REACH) * POINTS_PER_CYCLE + 0.5;
}

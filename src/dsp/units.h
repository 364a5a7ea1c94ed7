// Decibels, and a few shapes.
#pragma once

#include <math.h>
#include <stddef.h>

/// A power that stands for nothing at all, so that ratios and logarithms stay finite.
#define NO_POWER 1e-30

static inline double db_to_gain(double db) {
    return exp(db * (M_LN10 / 20));
}

static inline double db_to_power(double db) {
    return exp(db * (M_LN10 / 10));
}

static inline double power_to_db(double power) {
    return 10 * log10(power > NO_POWER ? power : NO_POWER);
}

static inline double square(double x) {
    return x * x;
}

/// NaN comes out as `low`.
static inline double clamp(double x, double low, double high) {
    if (x > high)
        return high;
    return x > low ? x : low;
}

static inline double blend(double from, double to, double share) {
    return from + (to - from) * share;
}

/// Rises from 0 at x <= 0 to 1 at x >= 1, with no corner at either end.
static inline double raised_cosine(double x) {
    if (x <= 0 || x >= 1)
        return x > 0;
    return 0.5 - 0.5 * cos(M_PI * x);
}

/// The whole number of frames nearest to `seconds`, which is not negative.
static inline size_t to_frames(double seconds, double rate) {
    return (size_t)(seconds * rate + 0.5);
}

/// The value at `x` of the line through `count` points whose `xs` rise. It is level beyond both ends.
static inline double interpolate(const double *xs, const double *ys, size_t count, double x) {
    size_t next = 0;
    while (next < count && xs[next] <= x)
        next++;
    if (next == 0 || next == count)
        return ys[next ? count - 1 : 0];
    return blend(ys[next - 1], ys[next], (x - xs[next - 1]) / (xs[next] - xs[next - 1]));
}

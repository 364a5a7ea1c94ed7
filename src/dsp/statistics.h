// Summaries of series of numbers.
#pragma once

#include <stddef.h>

/// Sorts `values`, of which there is at least one, and returns the middle one.
double median(double *values, size_t count);

/// values[i] is about start + slope * i.
typedef struct {
    double start, slope;
} Line;

/// The least-squares line. Fewer than two values have no slope.
Line line_fit(const double *values, size_t count);

/// Smooths in place with a bell about `width` elements wide, mirroring the ends. The time taken does not depend on
/// the width, and quiet stretches keep their precision next to loud ones.
void smooth(float *values, size_t count, double width);

/// The highest of the values, which are not negative, within `reach` of value `at`.
float highest_near(const float *values, size_t count, size_t at, size_t reach);

double energy_of(const float *samples, size_t count);

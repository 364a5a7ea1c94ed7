// Cascades of shelves and peaks whose gains are fitted to a wanted response.
#pragma once

#include "dsp/biquad.h"

enum { MAX_CURVE_POINTS = 96 };

/// A wanted magnitude response, and how much each point of it matters (1 is usual).
typedef struct {
    size_t count;
    double hz[MAX_CURVE_POINTS];
    double db[MAX_CURVE_POINTS];
    double weight[MAX_CURVE_POINTS];
} Curve;

/// Adds a point to a curve that has room for it.
void curve_add(Curve *curve, double hz, double db, double weight);

/// Eight shelves: smooth and quick to ring out, for a dictionary filter.
Cascade equaliser_smooth(const Curve *curve, double rate);

/// Shelves, and a peak for each third octave, for a post-filter. It leaves room for three more sections.
Cascade equaliser_detailed(const Curve *curve, double rate);

/// No steep low-pass lies lower.
#define LOWEST_EDGE_HZ 200.0

/// No tail holds sound above this, whatever the rate.
#define TOP_HZ 24000.0

/// Appends the filters that keep a tail within what can be heard, and below `top_hz`.
void equaliser_add_limits(Cascade *cascade, double top_hz, double rate);

// A cascade of shelves whose gains, corners and steepness are all fitted. It follows a decay time that halves within an
// octave, which fixed shelves cannot, and is still quick to ring out.
#pragma once

#include "dsp/equaliser.h"

enum { MAX_SHELVES = 10 };

typedef enum { SHELF_GAIN, SHELF_CORNER, SHELF_Q, SHELF_FREEDOMS } ShelfFreedom;

typedef struct {
    double rate;
    size_t count;
    /// The logarithms of each shelf's figures, and of where they started.
    double figures[MAX_SHELVES][SHELF_FREEDOMS], homes[MAX_SHELVES][SHELF_FREEDOMS];
} Shelves;

/// Flat, and spread over what `rate` can hold.
Shelves shelves_new(double rate);

/// The shelves of a filter that shelves_fit() made at `from_rate`, with the same corners in Hz as far as `rate` has
/// room for them. Any other filter gives shelves that are stable, but not like it.
Shelves shelves_of(const Cascade *filter, double from_rate, double rate);

/// Takes `steps` towards the curve from where the shelves are, and returns their filter. A few do for a curve that is
/// near the last one.
Cascade shelves_fit(Shelves *shelves, const Curve *curve, size_t steps);

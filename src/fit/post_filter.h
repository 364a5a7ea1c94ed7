// The refined fit's post-filter: it gives a tail the target's energy in every third octave.
#pragma once

#include "dsp/biquad.h"
#include "recording/bands.h"

enum { SLICES_PER_BAND = 8, SLICES = (MAX_BANDS + 1) * SLICES_PER_BAND };

/// A signal's energy in slices of a 24th of an octave.
typedef struct {
    double energies[SLICES];
} Colour;

Colour colour_of(const Spectrum *spectrum);

/// The colour of a unit impulse.
Colour colour_white(double rate);

/// Adds what pulses with this much energy come to through `filter`, on average over their signs.
void colour_add_pulses(Colour *colour, const Cascade *filter, double energy, double rate);

/// Where a colour has been cut off by a steep low-pass, with nothing above it; 0 if it has not.
double colour_edge_hz(const Colour *colour, double top_hz, double rate);

/// The filter that turns `source` into `target`, without the limits that equaliser_add_limits() must add to it: at
/// `edge_hz`, or at `top_hz` if that is 0. Its zeros and poles lie inside the unit circle, so it has an inverse.
Cascade post_filter_fit(const Colour *target, const Colour *source, double top_hz, double edge_hz, double rate);

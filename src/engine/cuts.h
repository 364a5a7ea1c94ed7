// A low cut and a high cut of 12 dB an octave, for the reverb or for the key.
#pragma once

#include "base/realtime.h"
#include "dsp/biquad.h"
#include "engine/quantum.h"

enum { MAX_CUTS = 2 };

typedef struct {
    double gain;
    size_t count; ///< 0 if both are off
    Biquad sections[MAX_CUTS];
} Cuts;

typedef struct {
    double states[CHANNELS][MAX_CUTS][2];
} CutsState;

/// The low cut is off at 20 Hz and below, and the high cut at 20 kHz and at 0.
Cuts cuts_design(double low_hz, double high_hz, double rate);

REALTIME void cuts_apply(const Cuts *cuts, CutsState *state, Stereo *sound, Span span);

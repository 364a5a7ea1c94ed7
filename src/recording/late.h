// The late part of a response, as signals that are as independent of each other as can be, since the tails that
// will model them are.
#pragma once

#include "recording/response.h"

#define LATE_FADE_S 0.01
#define LATE_STEADYING_S 0.1

typedef struct {
    Input input;
    double outputs[CHANNELS];
    bool is_mono;       ///< it stands for both outputs, which are to be decorrelated
    double pulse_share; ///< how many of an output's pulses its tail should bring
    float *samples;
} LatePart;

typedef struct {
    double rate, top_hz;
    size_t frames;
    size_t count; ///< 0 if the response ends at the split
    LatePart parts[MAX_TAILS];
} Late;

/// A route with two sides becomes mid and side, which keeps their correlation in every band and at every time; or
/// left and right, if they differ more than they correlate.
Late late_split(const Response *response, size_t split);

/// Whether anything follows the split.
bool late_exists(const Response *response, size_t split);

/// A copy of a side from the split on, or NULL for no side. A recording's slow drift would make a step at either end,
/// and that a click in every band, so the drift is filtered out and the end is faded.
float *late_cut_side(const Response *response, const float *side, size_t split);

/// Takes the drift out of a signal from frame `from` on, gradually over LATE_STEADYING_S, and shifts no phase.
void late_steady(float *samples, size_t frames, size_t from, double rate);

/// Fades out the end of a signal that is to be analysed, since a cut would click in every band.
void late_fade_end(float *samples, size_t frames, double rate);

void late_free(Late *late);

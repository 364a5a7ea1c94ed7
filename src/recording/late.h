// The late part of a response, as signals that are as independent of each other as can be, since the tails that
// will model them are.
#pragma once

#include "recording/response.h"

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

/// Fades out the end of a signal that is to be analysed, since a cut would click in every band.
void late_fade_end(float *samples, size_t frames, double rate);

void late_free(Late *late);

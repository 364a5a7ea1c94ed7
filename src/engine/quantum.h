// The engine's step of QUANTUM frames, and the small things that are done to one.
#pragma once

#include "engine/kernels/kernel.h"

#include <math.h>
#include <string.h>

enum { CHANNELS = 2 };

/// What a part of the reverb listens to. The mid signal is the mean of the other two.
typedef enum { INPUT_MID, INPUT_LEFT, INPUT_RIGHT, INPUT_COUNT } Input;

typedef struct {
    _Alignas(64) float channels[CHANNELS][QUANTUM];
} Stereo;

/// The frames of the current quantum that one call has input for. The others hold anything finite.
typedef struct {
    size_t start, end;
} Span;

/// The largest magnitude, or infinity if there is a NaN. Floats' bits sort as their magnitudes do.
static inline float peak_of(const float *samples, Span span) {
    int32_t most = 0;
    for (size_t n = span.start; n < span.end; n++) {
        int32_t bits = 0;
        memcpy(&bits, &samples[n], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    float peak = 0;
    memcpy(&peak, &most, sizeof peak);
    return isnan(peak) ? INFINITY : peak;
}

/// fmaxf() without its care for NaN, which makes that a call.
static inline float higher(float a, float b) {
    return a > b ? a : b;
}

static inline float stereo_peak(const Stereo *sound, Span span) {
    return higher(peak_of(sound->channels[0], span), peak_of(sound->channels[1], span));
}

/// Multiplies by a gain that is `from` where `curve` is 0 and `to` where it is 1.
static inline void stereo_fade(Stereo *restrict sound, const float *restrict curve, float from, float to) {
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            sound->channels[c][n] *= from + (to - from) * curve[n];
}

static inline void stereo_add(Stereo *restrict sum, const Stereo *restrict sound, float gain) {
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            sum->channels[c][n] += gain * sound->channels[c][n];
}

// From a tail and its modifications to pulses.
#pragma once

#include "patch/shape.h"

/// No patch has more taps than this, so the audio thread's work is bounded. Denser tails are thinned to fit.
enum { MAX_PULSES = 160000 };

#define MIN_DENSITY 25.0
#define MAX_DENSITY 8000.0

typedef struct {
    uint32_t frame; ///< from the onset
    uint32_t filter;
    float gain;       ///< with its sign
    uint32_t segment; ///< its grid segment, counted from the split: the index of its sign in the tail
    bool is_early;    ///< whether it stands in for the early part
} Pulse;

typedef struct {
    size_t count;
    Pulse *pulses; ///< in order of time; the caller frees them
} PulseList;

/// The loudness that `list` has through its tail's filters.
double pulses_loudness(const Tail *tail, const PulseList *list);

/// The pulses with no modifications: one in each grid segment that has any level.
PulseList pulses_make_plain(const Model *model, const Tail *tail);

PulseList pulses_make(const Tail *tail, const Shape *shape);

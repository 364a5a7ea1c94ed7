// `decay`, `decay_low` and `decay_high`. Each gives the tail a stretch, and bends the early part to meet it.
#pragma once

#include "patch/pulses.h"

/// The reverberation time that is really playing.
typedef struct {
    double seconds;  ///< T20, the mean of 500 Hz and 1 kHz, before the gate; 0 if the room does not decay
    bool is_clamped; ///< whether `decay` asks for a time that this room cannot be given
} DecayReport;

DecayReport decay_report(const Model *room, const ReverbSettings *reverb);

/// What a patch is laid out from. With the decay controls neutral, it is shape_of() and pulses_make() of the room.
typedef struct {
    Shape shape; ///< its model and settings stand in for the room's, and last as long as the sketch
    PulseList lists[MAX_TAILS];
    const Model *room;
    Model *stand_in; ///< NULL while the room itself serves
    ReverbSettings reverb;
} Sketch;

/// The room with `decay` applied. This is what a patch's loudness is judged by.
Sketch *sketch_new(const Model *room, const ReverbSettings *reverb);

/// Applies `decay_low` and `decay_high`, once. They keep the level at the start, so a longer band holds more energy:
/// at most 1.5 times its multiplier as much. The early part keeps its length, and its place if it is reversed.
void sketch_split_bands(Sketch *sketch);

void sketch_free(Sketch *sketch);

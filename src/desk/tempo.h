// Tempo from taps and from MIDI clock.
#pragma once

#include <stddef.h>

enum { CLOCKS_PER_BEAT = 24, MAX_BEAT_MARKS = 2 * CLOCKS_PER_BEAT + 1 };

/// The times of the last taps or clock messages. Zeroed, it has none.
typedef struct {
    size_t count;
    double times_s[MAX_BEAT_MARKS];
} BeatMarks;

/// The tempo of the last few taps, or 0 if this is the first of a new run.
double tempo_tap(BeatMarks *taps, double time_s);

/// The tempo of the last two beats of clock, or 0 until there has been one.
double tempo_clock(BeatMarks *clocks, double time_s);

// Where a response starts, which part of it is direct sound, and what is rubbish before it. The three differ for a
// swell, spaced microphones, pre-ringing, a cabinet and a sweep's ghost.
#pragma once

#include <stdbool.h>
#include <stddef.h>

/// A sweep's distortion leaves a faint copy of the response before the response itself.
typedef enum {
    GHOST_NONE,
    GHOST_REMOVED,   ///< a faint sound at `other` was left out
    GHOST_SUSPECTED, ///< a much louder sound at `other` may be the true start
} Ghost;

/// Times are frames of the channels that were searched.
typedef struct {
    Ghost ghost;
    size_t start;      ///< the response's first frame
    size_t loud;       ///< from there on, the first within 20 dB of the peak
    size_t direct_end; ///< `start` if there is no direct sound
    size_t other;
    bool may_be_cabinet; ///< it counts as a room, but is so short that its direct sound may be its body
} Onset;

typedef struct {
    double rate;
    size_t frames, count;
    float *const *channels;
} Channels;

/// The channels have a peak of 1. With `keep_start` the response starts at frame 0, whatever is there.
Onset onset_find(const Channels *sound, bool keep_start);

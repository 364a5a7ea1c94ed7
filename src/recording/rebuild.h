// Replaces what lies under a noise floor with the decay that the floor hid.
#pragma once

#include "recording/noise_floor.h"
#include "recording/response.h"

/// What is known of the late part. Frames are those of the grids, and count from the split.
typedef struct {
    size_t split;
    PowerGrid channels[2 * CHANNELS];
    PowerGrid sharp, smoothed; ///< of their sum
    Floor floors[MAX_BANDS];
} Analysis;

/// Rebuilds the late part of channel `first` and, if there is one, of the next. Their new noise is as alike as they
/// were themselves.
void rebuild_channels(Response *clean, const Response *source, const Analysis *analysis, size_t first);

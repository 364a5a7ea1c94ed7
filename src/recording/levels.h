// The level of each band of a response over time, and how the response as a whole decays.
#pragma once

#include "recording/bands.h"

/// A response has decayed once it has fallen this far.
#define LEAST_DROP_DB 15.0

/// What rises so far out of a lull is an echo, and no noise.
#define ECHO_DB 9.0

/// Below this, noise wanders: the bands are narrow, and rumble comes and goes.
#define STEADY_HZ 390.0

/// One band's level over time.
typedef struct {
    size_t count;
    double *db;     ///< lightly smoothed
    double *latest; ///< the highest level from each frame on
    size_t peak;
    double memory; ///< levels so many frames apart are independent
} Levels;

/// A copy of the grid, smoothed as levels_of() needs it. The caller frees its cells.
PowerGrid levels_smooth(const PowerGrid *grid);

/// Of the first `count` frames.
Levels levels_of(const PowerGrid *smoothed, size_t band, size_t count);

void levels_free(Levels *levels);

/// The frame from which the band stays below `db`.
size_t levels_fall_below(const Levels *levels, double db);

/// The top of the band's last loud rise out of a lull; 0 if there is none.
size_t levels_last_echo(const Levels *levels);

/// The top of what follows frame `from`, if that lies further above an earlier lull than noise wanders; or else 0.
size_t levels_swell(const Levels *levels, size_t from);

/// How the response as a whole decays, by the median of its middle bands.
typedef struct {
    double frame_s;
    size_t decayed;   ///< the frame by which it has fallen LEAST_DROP_DB
    double pace;      ///< dB per frame
    size_t last_echo; ///< the top of its last rise out of a lull; 0 if there is none
    size_t fade;      ///< where the file's fade-out starts, or its end
} Trend;

/// `levels` has one for each band of the grid.
Trend trend_of(const Levels *levels, const PowerGrid *smoothed);

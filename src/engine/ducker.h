// Pushes the wet path down while the input plays.
#pragma once

#include "base/realtime.h"
#include "engine/kernels/kernel.h"

enum { DUCKER_STAGES = 3 };

typedef struct {
    double rate;
    double amount;               ///< 0 at rest, 1 while the input plays
    float stages[DUCKER_STAGES]; ///< 1 - gain, smoothed further by each
} Ducker;

/// Multiplies the next quantum's `gains` by the ducking that the last quantum's input `peak` calls for.
REALTIME void ducker_apply(Ducker *ducker, float peak, float depth_db, float release_s, float gains[QUANTUM]);

// Pushes the wet path down while the key plays.
#pragma once

#include "base/realtime.h"
#include "engine/glide.h"
#include "engine/mix.h"
#include "engine/quantum.h"

typedef struct {
    float depths[QUANTUM]; ///< 1 - gain, for the current quantum
    double amount;         ///< 0 at rest, 1 while the key plays
    Glide glide;
    bool is_active; ///< whether `depths` counts
} Ducker;

/// Plans the next quantum's ducking from the last quantum's `peak` of the key.
REALTIME void ducker_plan(Ducker *ducker, const DuckMix *mix, float peak, double rate);

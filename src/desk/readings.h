// What the player is doing, as a surface shows it.
#pragma once

#include "desk/player.h"

/// Zeroed, it shows silence.
typedef struct {
    PlayerReport report;
    double meters[METER_COUNT]; ///< each as the travel of a bar, from 0 to 1
    double metered_at;
} Readings;

/// Takes the peaks since the last call. A level rises at once, and falls slowly enough to be read.
void readings_take_meters(Readings *readings, Player *player);

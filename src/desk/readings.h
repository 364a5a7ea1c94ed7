// What the player is doing, as a surface shows it.
#pragma once

#include "desk/player.h"

/// Zeroed, it shows silence.
typedef struct {
    PlayerReport report;
    double meters[METER_COUNT]; ///< each as the travel of a bar, from 0 to 1
    double metered_at;
    uint64_t notices_taken;
    uint64_t model_without_recording; ///< the id of the one that was warned of, while `measured` stays on
} Readings;

/// Brings the report up to date. Returns whether there is a new warning, which is then in the log.
bool readings_take_warning(Readings *readings, Player *player, const Model *model, const RoomSettings *room,
                           Error *warning);

/// Takes the peaks since the last call. A level rises at once, and falls slowly enough to be read.
void readings_take_meters(Readings *readings, Player *player);

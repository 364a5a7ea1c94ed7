// What cleaning takes for rubbish may be part of an effect. This finds what the user should be told of.
#pragma once

#include "recording/noise_floor.h"

typedef struct {
    bool found;
    double hz;
    double time_s;   ///< from the start of the grid
    double below_db; ///< under the peak of the loudest band
} Loss;

/// The loudest sound beyond a band's knee, if it rises far out of a lull, as noise does not, and could be heard.
/// The bass is not looked at.
Loss loss_find(const PowerGrid *grid, const Floor floors[MAX_BANDS]);

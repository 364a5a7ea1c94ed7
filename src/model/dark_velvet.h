// Basic dark velvet noise (Fagerström et al. 2024, section 2): square pulses of random width, which do not overlap.
#pragma once

#include "model/model.h"

/// Fills an empty model with two such sequences under an exponential decay.
void dark_velvet_fill(Model *model, const RoomSettings *room);

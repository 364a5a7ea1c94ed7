// A copy of a finished model that one patch may change as it likes.
#pragma once

#include "model/model.h"

/// It has the room's id and measurements, but not its recording.
Model *stand_in_new(const Model *room);

void stand_in_lift_tails(Model *model, double db);

/// Averages the tails' power over about `time_s` to either side, and keeps their energy.
void stand_in_smooth_tails(Model *model, double time_s);

// From a model and the [reverb] settings to what the engine plays.
#pragma once

#include "engine/mix.h"
#include "model/model.h"

/// Applies the modifications to a finished model, at its rate. `reverb->tempo` must be the tempo in force.
Patch *patch_build(const Model *model, const ReverbSettings *reverb);

/// The same, times `gain`.
Patch *patch_build_louder(const Model *room, const ReverbSettings *reverb, double gain);

/// It leaves `thaw_s` at 0, as that depends on the room.
Mix mix_build(const ReverbSettings *reverb);

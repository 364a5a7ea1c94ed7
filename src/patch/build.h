// From a model and the [reverb] settings to what the engine plays.
#pragma once

#include "engine/handoff.h"
#include "model/model.h"

/// Applies the modifications to a finished model, at its rate. `reverb->tempo` must be the tempo in force.
Patch *patch_build(const Model *model, const ReverbSettings *reverb);

Mix mix_build(const ReverbSettings *reverb);

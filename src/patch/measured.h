// Playing the recording itself, with the modifications that need no model.
#pragma once

#include "patch/responses.h"

/// Whether `measured` asks for this room's recording, and the model holds one.
bool measured_is_wanted(const Model *model, const RoomSettings *room);

/// Whether a control is away from neutral that only the model can follow.
bool measured_needs_model(const ReverbSettings *reverb);

/// The modified recording of a model that holds one, times `gain`.
Responses measured_responses(const Model *model, const ReverbSettings *reverb, double gain);

// From a measured response to a model.
#pragma once

#include "recording/response.h"

/// A finished model at the response's rate. Returns NULL only if the observer drops the work.
Model *fit_model(const Response *response, const RoomSettings *room, const Observer *observer);

// From a measured response to a model.
#pragma once

#include "recording/response.h"

/// What is played of a room that has failed its check, as a sentence.
const char *misfit_outcome(Measured measured);

/// Warns, in the name of the room's source, if the model has failed its check.
void misfit_warn(const Model *model, const RoomSettings *room, const Observer *observer);

/// A finished model at the response's rate, with its recording. A refined one has been checked, and the observer warned
/// if it failed. Returns NULL only if the observer drops the work.
Model *fit_model(const Response *response, const RoomSettings *room, const Observer *observer);

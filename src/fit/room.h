// From the [room] settings to a model, whatever its source.
#pragma once

#include "model/model.h"
#include "recording/observer.h"

/// Progress beyond this means that a sound file has been read, and found good.
#define ROOM_READING_SHARE 0.05

/// Makes a built-in room, loads a model or fits a sound file, for playing at `rate`. The caller releases it.
Model *room_open(const RoomSettings *room, double rate, const Observer *observer, Error *error);

// Rooms that need no file, made from figures such as decay time per octave.
#pragma once

#include "model/model.h"

/// The name, without BUILTIN_PREFIX, of built-in room `index`; NULL past the last.
const char *builtin_name(size_t index);

/// A finished model, or NULL if there is no such room. It follows `split`, `seed`, `assignment` and the densities.
Model *builtin_model(const char *name, const RoomSettings *room, double rate, Error *error);

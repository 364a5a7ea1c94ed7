// What `auto` means in [room], for each method.
#pragma once

#include "model/model.h"

/// `room` with every `auto` filled in, but for `layout`, and for `filters` where the fit chooses it.
RoomSettings room_with_defaults(const RoomSettings *room, Method method);

/// Gives tail `index` of a model its seed and its assignment rule.
void tail_take_settings(Tail *tail, const RoomSettings *room, size_t index);

/// Fagerström et al. 2024: the density falls in a line. `share` is this tail's part of an output's pulses.
void tail_thin_linearly(Tail *tail, const RoomSettings *room, double share);

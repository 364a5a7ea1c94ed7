// `decay_low` and `decay_high`. Each band plays the room's own tail through its side of the crossovers, with pulses and
// a stretch of its own. So it keeps the room's colours and the room's density, however far it outlasts the others.
#pragma once

#include "patch/pulses.h"

/// Whether `reverb` asks for a band that `model` can be given.
bool bands_are_wanted(const Model *model, const ReverbSettings *reverb);

/// Thins a stand-in's tails until all the bands' pulses together are within MAX_PULSES. Returns the middle band's
/// shape.
Shape bands_prepare(Model *model, const ReverbSettings *reverb);

/// Adds the outer bands to that model, its shape and its pulses. The tails then have no frames to make pulses from.
void bands_split(Model *model, const Model *room, Shape *shape, PulseList lists[MAX_TAILS]);

// A low octave of a tail holds few independent values, so the luck of the signs decides much of its decay: the fit
// chooses them for that reason. A stretch moves the pulses, so here they are chosen again, coarsely but in
// milliseconds.
#pragma once

#include "patch/shape.h"

/// Gives the tails of `stand_in` their signs for `shape`, of which only the stretch and the room's length count. Up to
/// 250 Hz each octave then follows the course that it has in `room`; from there to `top_hz`, or 1 kHz, the mean one.
void signs_choose(Model *stand_in, const Model *room, const Shape *shape, double top_hz);

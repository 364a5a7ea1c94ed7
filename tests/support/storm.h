// A careless hand on every control of the rig's daemon.
#pragma once

#include "dsp/random.h"

/// A tone at this level stays clear of the output's limit with every level at its top.
#define STORM_TONE 0.01F

/// Sends fifty random changes a second, with lulls: faders and switches, rooms, presets and panics. The dry level stays
/// up.
void storm_blow(Random *random, double seconds);

/// Ends on a short gate, and leaves all else as it fell. Returns the options that render what should then play.
const char *storm_end(void);

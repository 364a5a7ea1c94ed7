// The taps of a patch alone, as the engine runs them.
#pragma once

#include "engine/patch.h"

/// The time that one round of the far taps takes, in ns per frame, on a history of noise.
double taps_ns(const Patch *patch, const Kernel *kernel);

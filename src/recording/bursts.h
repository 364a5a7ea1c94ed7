// The bursts that a sweep's distortion leaves late in a file.
#pragma once

#include "recording/levels.h"

/// Ends each band's levels before its bursts. They are faint, and come after a longer lull than any echo did. Those
/// that leave the middle bands alone are no echoes, and may be louder.
void bursts_drop(Levels *levels, const PowerGrid *smoothed, const Trend *trend);

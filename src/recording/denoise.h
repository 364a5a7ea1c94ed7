// Takes a recording's noise floor out of the late part, which `reverse_decay` and `stretch` would otherwise play.
#pragma once

#include "recording/late.h"

/// From where each band sinks into noise, replaces it with noise that goes on decaying as the band did. Then ends
/// the late part where all bands have died, which may be after the recording ends.
void denoise(Late *late);

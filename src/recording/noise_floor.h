// Finds where each band of a response sinks into the recording's noise.
#pragma once

#include "recording/bands.h"

#include <stdbool.h>

/// Times are in frames of the grid.
typedef struct {
    bool found;
    double knee;     ///< the band is trusted up to here
    double level_db; ///< of its decay at the knee
    double slope_db; ///< per frame from there on; negative
} Floor;

/// A floor is a long level stretch, well after the response as a whole has decayed, that nothing louder follows but a
/// sweep's faint distortion. So a slow decay, the plateau of a gate, a rising tail, the lull before an echo and the
/// top of a second swell are none.
void floors_find(const PowerGrid *grid, Floor floors[MAX_BANDS]);

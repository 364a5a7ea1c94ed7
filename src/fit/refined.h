// Our own fit of the paper's structure: see docs/fit.md.
#pragma once

#include "recording/late.h"

/// Adds the tail of one part to the model, or two for a mono part. `room` has no `auto` left but `filters`. Returns
/// false if the observer drops the work.
bool refined_fit(Model *model, const Late *late, const LatePart *part, const RoomSettings *room,
                 const Observer *observer);

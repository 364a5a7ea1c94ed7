// The fits of Fagerström, Schlecht and Välimäki 2024, section 4: extended dark velvet noise, and filtered velvet noise
// as its special case.
#pragma once

#include "recording/late.h"

/// Adds the tail of one part to the model, or two for a mono part. `room` has no `auto` left but fvn's `filters`.
void paper_fit(Model *model, const Late *late, const LatePart *part, const RoomSettings *room);

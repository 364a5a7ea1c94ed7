// Where the early part hands over to the tails. A quick fade clicks in any octave that the room leaves empty.
#pragma once

#include "recording/response.h"

/// The shortest fade from frame `split` on, of at least SPLIT_FADE_S, that adds no click to any octave.
double seam_fade_s(const Response *response, size_t split);

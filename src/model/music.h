// The power gain for K-weighted pink noise, which stands in for music.
#pragma once

#include "model/grid.h"

/// Of a response whose power spectrum, in a transform of `size`, is `powers`.
double music_of_spectrum(const float *powers, size_t size, double rate);

/// Of pulses through their tail's filters and post-filter.
double music_of_pulses(const Tail *tail, const PulseList *list, double rate);

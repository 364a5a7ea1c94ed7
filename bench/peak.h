// What a core can do at best: aligned loads from its nearest cache, each fed to a multiply-add.
#pragma once

#include <stddef.h>

enum { PEAK_FLOATS = 4096 };

/// Runs over PEAK_FLOATS of `in`, aligned to 64 bytes, so many times.
typedef float (*PeakLoop)(const float *in, size_t times);

/// The loop with the instructions of the kernel of that name.
PeakLoop peak_loop(const char *kernel);

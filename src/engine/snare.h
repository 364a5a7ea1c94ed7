// A made snare hit, for a sound check.
#pragma once

#include <stddef.h>

/// Samples that peak at -10 dB, a multiple of QUANTUM of them, for the caller to free.
float *snare_make(double rate, size_t *frames);

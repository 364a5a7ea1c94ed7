// Linear prediction.
#pragma once

#include "dsp/biquad.h"

enum { MAX_LPC_ORDER = 16 };

/// The stable all-pole filter, of even `order` and with a gain of 1, that best explains `samples` as filtered white
/// noise (the autocorrelation method). It works as if white noise of `floor` times their power were added.
Cascade lpc_fit(const float *samples, size_t frames, size_t order, double floor);

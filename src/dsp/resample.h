// Changing the sample rate of an impulse response.
#pragma once

#include <stddef.h>

size_t resampled_frames(size_t frames, double from_rate, double to_rate);

/// The same response at another rate: no delay is added, and it passes a tone at the same gain. Returns
/// resampled_frames() samples, which the caller frees.
float *resample(const float *samples, size_t frames, double from_rate, double to_rate);

// Arranges pulses, filters and early samples as the kernels want them.
#pragma once

#include "patch/pulses.h"

/// Lays out every tail's filters, and its pulses and its damper's `delay` frames later than they say.
void layout_tails(Patch *patch, const Model *model, const PulseList *pulses, const PulseList *dampers, size_t delay);

/// Lays out the model's early paths, with `weights` on their samples. Their first sample is heard at `delay`, and the
/// others after it or, if `backwards`, before it; those that would then come before 0 must have no weight.
void layout_early(Patch *patch, const Model *model, const float *weights, size_t delay, bool backwards);
